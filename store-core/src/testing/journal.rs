//! What a test store has seen: life-cycle events, and errors that nobody handled.

use std::collections::{BTreeMap, HashSet};
use std::fmt::{Display, Write};
use std::panic::Location;
use std::sync::Arc;

use parking_lot::Mutex;

use crate::model::action::ActionId;
use crate::model::lifecycle::BACKGROUND;
use crate::model::store_id::StoreId;
use crate::plugin::{Host, Interests, Plugin};
use crate::support::defer;
use crate::{ActionEvent, Report, Stage};

/// How many items of a list a failure shows.
const SHOWN: usize = 20;

#[derive(Clone, Default)]
pub(super) struct Journal(Arc<Mutex<Pages>>);

#[derive(Default)]
struct Pages {
    events: Vec<ActionEvent>,
    /// What the log calls the action of each.
    labels: Vec<String>,
    errors: Vec<Report>,
    /// Where the test itself dispatches.
    test_lines: HashSet<&'static Location<'static>>,
    /// The events before this one have been received or skipped.
    received: usize,
    is_closed: bool,
}

impl Plugin for Journal {
    fn interests(&self) -> Interests {
        Interests::NONE.events().descendants()
    }

    fn on_event(&self, host: &Host, event: &ActionEvent) {
        let (label, mut pages) = (host.action_label(StoreId::ROOT, event.action()), self.0.lock());
        // A child is a plain `Store`, which cannot note the line. Only the test is outside the
        // runtime with nothing queued.
        let is_outermost = defer::depth() == 0 && tokio::runtime::Handle::try_current().is_err();
        if event.is_from_a_child() && event.stage() == Stage::Dispatched && is_outermost {
            pages.test_lines.insert(event.location());
        }
        pages.events.push(event.clone());
        pages.labels.push(label);
    }
}

impl Journal {
    pub(super) fn note_error(&self, report: &Report) {
        let mut pages = self.0.lock();
        if !pages.is_closed {
            return pages.errors.push(report.clone());
        }
        drop(pages);
        eprintln!("store: unhandled error after the test store was dropped: {report}");
    }

    pub(super) fn note_test_line(&self, line: &'static Location<'static>) {
        self.0.lock().test_lines.insert(line);
    }

    pub(super) fn take_errors(&self) -> Vec<Report> {
        std::mem::take(&mut self.0.lock().errors)
    }

    /// The last errors. Later ones can no longer fail the test, so they are printed.
    pub(super) fn close(&self) -> Vec<Report> {
        self.0.lock().is_closed = true;
        self.take_errors()
    }

    pub(super) fn len(&self) -> usize {
        self.0.lock().events.len()
    }

    pub(super) fn events_from(&self, first: usize) -> Vec<ActionEvent> {
        self.0.lock().events[first..].to_vec()
    }

    /// A line for each event of the app's own actions.
    pub(super) fn log(&self) -> Vec<String> {
        let labels = self.0.lock().labels.clone();
        let events =
            self.events_from(0).into_iter().zip(labels).filter(|(event, _)| !is_built_in(event));
        events
            .map(|(event, label)| label + &event.to_string()[event.action_name().len()..])
            .collect()
    }

    /// The latest event of each dispatch, in the order of dispatching.
    pub(super) fn latest(&self) -> impl Iterator<Item = ActionEvent> + use<> {
        let by_id = self.events_from(0).into_iter().map(|event| (event.id(), event));
        let mut latest = BTreeMap::<ActionId, _>::new();
        latest.extend(by_id);
        latest.into_values()
    }

    /// The follow-up actions that the test has yet to receive.
    pub(super) fn unreceived(&self) -> Vec<ActionEvent> {
        self.0.lock().unreceived().map(|(_, event)| event.clone()).collect()
    }

    /// Receives the first follow-up that is `wanted`, looking at no more than `reach` of them.
    pub(super) fn receive<T>(
        &self,
        reach: usize,
        wanted: fn(&ActionEvent) -> Option<T>,
    ) -> Option<T> {
        let mut pages = self.0.lock();
        let (index, found) =
            pages.unreceived().take(reach).find_map(|(i, event)| Some((i, wanted(event)?)))?;
        pages.received = index + 1;
        Some(found)
    }

    pub(super) fn describe_running(&self) -> String {
        let running: Vec<_> =
            self.latest().filter(|e| e.stage() == Stage::Dispatched && !is_background(e)).collect();
        match running.is_empty() {
            true => "No handler is running.".to_owned(),
            false => format!("Still running:{}", list_actions(&running)),
        }
    }
}

impl Pages {
    fn unreceived(&self) -> impl Iterator<Item = (usize, &ActionEvent)> {
        self.events.iter().enumerate().skip(self.received).filter(|(_, event)| {
            event.stage() == Stage::Dispatched
                && !is_built_in(event)
                && !self.test_lines.contains(event.location())
        })
    }
}

/// Whether the store dispatched it for its own life cycle.
pub(super) fn is_built_in(event: &ActionEvent) -> bool {
    event.action_name().starts_with("[Store] ") && event.action().owner().is_none()
}

/// Such a hook is meant to be running.
pub(super) fn is_background(event: &ActionEvent) -> bool {
    event.action_name() == BACKGROUND
}

pub(super) fn list_actions(events: &[ActionEvent]) -> String {
    list(events.iter().map(|e| format!("{:?}, dispatched at {}", e.action(), e.location())))
}

/// Each item on a new, indented line.
pub(super) fn list(mut items: impl ExactSizeIterator<Item: Display>) -> String {
    let mut text = String::new();
    for item in items.by_ref().take(SHOWN) {
        let _ = write!(text, "\n  - {item}");
    }
    if items.len() > 0 {
        let _ = write!(text, "\n  - and {} more", items.len());
    }
    text
}
