//! Keeps a history on the entry that the app shows.
//!
//! A browser moves before it tells us, and takes its time when we move it. So nothing is undone
//! step by step: whenever no navigation is running, [`Cursor::align`] compares and corrects.

use std::future::poll_fn;
use std::task::{Poll, Waker};
use std::time::Duration;

use parking_lot::Mutex;

use super::{Navigate, NavigationHistory, Place, RouterError, Url};
use crate::Error;
use crate::plugin::Host;
use crate::support::platform::Portable;

/// How long a history may take to move. A browser says nothing when it has dropped the entry.
const PATIENCE: Duration = Duration::from_secs(2);

pub(super) struct Cursor {
    history: Portable<Box<dyn NavigationHistory>>,
    /// Never held during a call to the history, which may call back.
    marks: Mutex<Marks>,
}

#[derive(Default)]
struct Marks {
    /// The position of the entry that the app shows.
    shown: usize,
    /// The position that a pending move back or forward is for.
    wanted: Option<usize>,
    /// Where the history was last known to be, to tell news from echoes.
    seen: (usize, Url),
    /// Where our own `go` will land.
    landing: Option<usize>,
    is_writing: bool,
    navigations: usize,
    waiter: Option<Waker>,
}

impl Cursor {
    pub(super) fn new(history: Box<dyn NavigationHistory>) -> Self {
        Self { history: Portable::new(history), marks: Mutex::default() }
    }

    pub(super) fn history(&self) -> &dyn NavigationHistory {
        &**self.history
    }

    /// The first navigation.
    pub(super) fn start(&self) -> Navigate {
        let Place { url, position, .. } = self.history.place();
        let mut marks = self.marks.lock();
        (marks.shown, marks.seen) = (position, (position, url.clone()));
        Navigate::Follow { url, position }
    }

    pub(super) fn navigation_started(&self) {
        self.marks.lock().navigations += 1;
    }

    pub(super) fn navigation_ended(&self) {
        let mut marks = self.marks.lock();
        marks.navigations = marks.navigations.saturating_sub(1);
        if marks.navigations == 0 {
            marks.wanted = None;
        }
    }

    /// The history says that it has moved. Gives the navigation that follows it, unless we asked.
    pub(super) fn moved(&self) -> Option<Navigate> {
        let Place { url, position, .. } = self.history.place();
        let mut marks = self.marks.lock();
        let now = (position, url.clone());
        if marks.is_writing || marks.seen == now {
            return None;
        }
        marks.seen = now;
        let (is_ours, waiter) = (marks.landing.take() == Some(position), marks.waiter.take());
        drop(marks);
        waiter.into_iter().for_each(Waker::wake);
        (!is_ours).then_some(Navigate::Follow { url, position })
    }

    /// The position that `navigation` starts from or leads to. Quick steps back or forward add up.
    pub(super) fn aim(&self, navigation: &Navigate) -> Result<usize, Error> {
        let place = self.history.place();
        let mut marks = self.marks.lock();
        let from = marks.wanted.unwrap_or(marks.shown);
        let (step, refusal) = match navigation {
            Navigate::To(_) | Navigate::Replace(_) => {
                marks.wanted = None;
                return Ok(marks.shown);
            }
            Navigate::Follow { position, .. } => return Ok(*marks.wanted.insert(*position)),
            Navigate::Back => (from.checked_sub(1), "there is no page to go back to"),
            Navigate::Forward => (
                (from < place.position + place.ahead).then(|| from + 1),
                "there is no page to go forward to",
            ),
        };
        marks.wanted = step.or(marks.wanted);
        marks.wanted.ok_or_else(|| Error::canceled(refusal))
    }

    /// Waits for our own move to land, if one is under way.
    pub(super) async fn settle(&self, host: &Host) {
        let mut timer = None;
        poll_fn(|cx| {
            {
                let mut marks = self.marks.lock();
                if marks.landing.is_none() {
                    return Poll::Ready(());
                }
                marks.waiter = Some(cx.waker().clone());
            }
            let timer = timer.get_or_insert_with(|| Box::pin(host.sleep(PATIENCE)));
            timer.as_mut().poll(cx).map(|()| self.marks.lock().landing = None)
        })
        .await;
    }

    /// Starts moving the history to `position`, unless it is there.
    pub(super) fn head_for(&self, position: usize) -> Result<(), RouterError> {
        let delta = position.wrapping_sub(self.history.place().position).cast_signed();
        if delta == 0 {
            return Ok(());
        }
        self.marks.lock().landing = Some(position);
        self.history.go(delta).inspect_err(|_| self.marks.lock().landing = None)
    }

    /// Makes `url` the entry that the app shows: a new one, or else the current one.
    pub(super) fn show(&self, url: &Url, as_new_entry: bool) -> Result<(), RouterError> {
        if self.history.place().url != *url {
            self.marks.lock().is_writing = true;
            let write =
                if as_new_entry { NavigationHistory::push } else { NavigationHistory::replace };
            let written = write(self.history(), url);
            self.marks.lock().is_writing = false;
            written?;
        }
        let Place { url, position, .. } = self.history.place();
        let mut marks = self.marks.lock();
        (marks.shown, marks.wanted, marks.seen) = (position, None, (position, url));
        Ok(())
    }

    /// Whether no navigation is running and no move is under way.
    pub(super) fn is_at_rest(&self) -> bool {
        let marks = self.marks.lock();
        marks.navigations == 0 && marks.landing.is_none()
    }

    /// Brings a history at rest back to the entry that the app shows, which is at `url`. A move
    /// notifies the listener, which calls this again for the address.
    pub(super) fn align(&self, url: &Url) -> Result<(), RouterError> {
        let shown = self.marks.lock().shown;
        if self.history.place().position == shown {
            self.show(url, false)
        } else {
            self.head_for(shown)
        }
    }

    /// Whether there are entries before and after the one that the app shows.
    pub(super) fn neighbours(&self) -> (bool, bool) {
        let (place, shown) = (self.history.place(), self.marks.lock().shown);
        (shown > 0, shown < place.position + place.ahead)
    }
}
