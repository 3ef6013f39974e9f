//! The logger: follows actions from start to end, and picks what goes into the log.

use std::collections::HashMap;
use std::fmt;
use std::time::Duration;

use parking_lot::Mutex;

use super::changes::{self, Values};
use super::output::{self, Output, Trace};
use crate::model::store_id::StoreId;
use crate::plugin::{Cause, Host, Interests, Plugin, Write};
use crate::{ActionEvent, ActionId, AnyAction, MaybeSend, MaybeSync, Stage, StateInfo};

/// The plugin that logs each action with its payload, parent, outcome and duration.
///
/// `#[secret]` values are masked, and control characters are escaped wherever they come from.
///
/// ```
/// use store_core::Store;
/// use store_core::logger::Logger;
///
/// let store = Store::builder().plugin(Logger::console().diff()).build()?;
/// # Ok::<(), store_core::Error>(())
/// ```
#[must_use = "give it to `.plugin(..)`"]
pub struct Logger {
    output: Output,
    filters: Vec<Box<dyn Filter>>,
    /// Present if changes are logged.
    values: Option<Values>,
    /// The actions that passed the filters and have not ended.
    running: Mutex<HashMap<ActionId, Running>>,
}

trait Filter: Fn(&AnyAction) -> bool + MaybeSend + MaybeSync {}

impl<F: Fn(&AnyAction) -> bool + MaybeSend + MaybeSync> Filter for F {}

#[derive(Clone)]
struct Running {
    label: String,
    since: Duration,
    trace: Option<Trace>,
}

impl Logger {
    /// Logs to your `tracing` subscriber, under the target `store`: a span for each action, with
    /// an event at its start and one at its end.
    pub fn tracing() -> Self {
        Self::to(Output::Tracing)
    }

    /// Prints readable lines to standard error, or to the browser's console. It needs no
    /// subscriber, and installs none.
    pub fn console() -> Self {
        Self::lines(output::console)
    }

    /// Gives `write` the lines that [`console`](Self::console) would print, without a line end.
    /// It is called with the store locked.
    pub fn lines(write: impl Fn(&str) + MaybeSend + MaybeSync + 'static) -> Self {
        Self::to(Output::Lines(Box::new(write)))
    }

    /// Logs only the actions for which this and every earlier filter is true.
    pub fn filter(
        mut self,
        keep: impl Fn(&AnyAction) -> bool + MaybeSend + MaybeSync + 'static,
    ) -> Self {
        self.filters.push(Box::new(keep));
        self
    }

    /// Also logs what each write changed: old and new values for a state with the `serde` option,
    /// whose written fields and rows are encoded each time, and the names of the fields for any other.
    pub fn diff(mut self) -> Self {
        self.values = Some(Values::default());
        self
    }

    fn to(output: Output) -> Self {
        Self { output, filters: Vec::new(), values: None, running: Mutex::default() }
    }

    fn find(&self, action: ActionId) -> Option<Running> {
        self.running.lock().get(&action).cloned()
    }
}

impl Plugin for Logger {
    fn interests(&self) -> Interests {
        Interests::NONE.events().writes().descendants()
    }

    fn on_event(&self, host: &Host, event: &ActionEvent) {
        if event.stage() != Stage::Dispatched {
            let ended = self.running.lock().remove(&event.id());
            if let Some(Running { label, since, trace }) = ended {
                self.output.end(event, &label, trace, host.now().saturating_sub(since));
            }
        } else if self.filters.iter().all(|keep| keep(event.action())) {
            let parent = event.parent().and_then(|parent| self.find(parent)?.trace);
            let label = host.action_label(StoreId::ROOT, event.action());
            let trace = self.output.begin(event, &label, parent);
            self.running.lock().insert(event.id(), Running { label, since: host.now(), trace });
        }
    }

    fn on_write(&self, host: &Host, write: &Write<'_>) {
        let Some(values) = &self.values else { return };
        // Also for an action that is filtered out, or the next one would be blamed for its changes.
        let changes = changes::describe(values, host, write);
        let (writer, trace) = match write.cause() {
            Cause::Action { id, .. } => match self.find(id) {
                Some(running) => (running.label, running.trace),
                None => return,
            },
            other => (format!("{other:?}"), None),
        };
        for change in changes {
            self.output.change(write.cause(), &writer, trace.as_ref(), &change);
        }
    }

    fn on_state_added(&self, host: &Host, state: &StateInfo) {
        if let Some(values) = &self.values {
            values.remember(host, state);
        }
    }

    fn on_state_removed(&self, host: &Host, state: &StateInfo) {
        if let Some(values) = &self.values {
            values.forget(host, state);
        }
    }
}

impl fmt::Debug for Logger {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Logger").field("diff", &self.values.is_some()).finish_non_exhaustive()
    }
}
