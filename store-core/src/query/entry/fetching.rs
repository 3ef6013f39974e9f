//! When an entry is fetched, what an outcome does to it, and what its callers are told.

use std::time::SystemTime;

use super::{Entry, Goal, Mode, Tick, Underway};
use crate::graph::Value;
use crate::model::action::ActionId;
use crate::model::error::{CancelReason, Error};
use crate::query::source::{Extent, Gate};

impl Entry {
    /// Whether it is to be fetched if it is observed. `is_sent` if a server's page would have it.
    pub(in crate::query) fn is_due(&self, mode: Mode, is_sent: bool) -> bool {
        let is_needed = match mode {
            Mode::Live => self.is_blank() || self.is_wanted || self.wants_page,
            Mode::Serving(_) => self.is_asked || (self.is_blank() && is_sent),
            Mode::Served | Mode::Hydrating => false,
        };
        is_needed && self.is_open() && self.fetch.is_none()
    }

    /// What a fetch that starts now is for.
    pub(in crate::query) fn extent(&self) -> Extent {
        let data = self.data.confirmed().as_ref();
        let count = data.and_then(|data| self.subject.pages(data)).map_or(0, |(count, _)| count);
        if self.wants_page && count > 0 && !self.is_wanted && !self.is_refreshed {
            return Extent { after: data.cloned(), count: 1 };
        }
        Extent { after: None, count: (count + usize::from(self.wants_page)).max(1) }
    }

    pub(in crate::query) fn start(&mut self, id: ActionId, extent: &Extent) {
        let is_append = extent.after.is_some();
        self.fetch = Some(Underway { id, called_at: None, is_append, adds_page: self.wants_page });
        (self.is_wanted, self.is_asked) = (false, false);
    }

    /// Says whether this fetch is still its own.
    pub(in crate::query) fn note_call(&mut self, id: ActionId, tick: Tick) -> bool {
        let Some(fetch) = self.fetch.as_mut().filter(|fetch| fetch.id == id) else { return false };
        (fetch.called_at, self.is_wanted, self.is_asked) = (Some(tick), false, false);
        true
    }

    /// Takes the outcome of its fetch, or the reason why none could start.
    pub(in crate::query) fn land(
        &mut self,
        result: Result<Value, Error>,
        now: SystemTime,
        tick: Tick,
    ) {
        let fetch = self.fetch.take();
        let called_at = fetch.as_ref().and_then(|fetch| fetch.called_at).unwrap_or(tick);
        if called_at == tick {
            (self.is_wanted, self.is_asked) = (false, false);
        }
        self.wants_page &= result.is_ok() && !fetch.as_ref().is_some_and(|fetch| fetch.adds_page);
        (self.answered_at, self.ended_at, self.tried_at, self.is_unsaved) =
            (called_at, tick, Some(now), true);
        let data = match result {
            Ok(data) => data,
            Err(error) => return self.leftovers.values.push(Box::new(self.error.replace(error))),
        };
        if self.set_data(data) {
            (self.newer_than, self.changed_at) = (tick, tick);
        }
        self.error = None;
        self.wants_page &= self.has_more();
        // A list is as old as its first page.
        if !fetch.is_some_and(|fetch| fetch.is_append) {
            (self.updated_at, self.is_old) = (Some(now), false);
            self.is_refreshed = self.refreshed_at > called_at;
        }
    }

    /// Has it fetched unless it is fresh, and says what to wait for.
    pub(in crate::query) fn ask(&mut self) -> Goal {
        if self.data.is_none() || self.is_stale() {
            if self.fetch.as_ref().is_some_and(|fetch| fetch.is_append) {
                self.cancel();
            }
            self.is_wanted |= self.fetch.is_none();
            self.is_asked = self.is_wanted;
        }
        Goal::Since(self.refreshed_at.max(self.answered_at) + 1)
    }

    pub(in crate::query) fn ask_for_page(&mut self) -> Goal {
        if self.data.is_none() {
            return self.ask();
        }
        self.wants_page = self.has_more();
        self.is_asked |= self.wants_page && self.fetch.is_none();
        Goal::NextPage
    }

    /// The data, if nothing need be fetched for it.
    pub(in crate::query) fn fresh(&self) -> Option<&Value> {
        self.data().filter(|_| self.is_open() && !self.is_stale())
    }

    /// Whether its data is stale, and the first call since `tick` is to bring newer.
    pub(in crate::query) fn is_catching_up(&self, mode: Mode, tick: Tick) -> bool {
        self.is_stale()
            && self.answered_at < tick
            && (self.fetch.is_some() || self.is_due(mode, false))
    }

    /// What to tell a caller, unless that has to go on waiting.
    pub(in crate::query) fn answer(&self, goal: Goal) -> Option<Result<Value, Error>> {
        match &self.gate {
            Gate::Open => {}
            Gate::Blocked => return Some(Err(Error::canceled(CancelReason::Guard))),
            Gate::Failed(error) => return Some(Err(error.clone())),
            Gate::Waiting { .. } | Gate::Shared(_) => return None,
        }
        let is_at_rest = self.fetch.is_none() && !self.is_wanted && !self.wants_page;
        let is_reached = match goal {
            Goal::Since(tick) => self.answered_at >= tick,
            Goal::NextPage => !self.wants_page,
        };
        let outcome = || self.error.clone().map(Err).or_else(|| self.data().cloned().map(Ok));
        if is_reached || is_at_rest { outcome() } else { None }
    }

    /// Says whether there was one.
    pub(in crate::query) fn cancel(&mut self) -> bool {
        let id = self.fetch.take().map(|fetch| fetch.id);
        self.leftovers.fetches.extend(id);
        id.is_some()
    }

    pub(super) fn has_more(&self) -> bool {
        let pages = self.data.confirmed().as_ref().and_then(|data| self.subject.pages(data));
        pages.is_some_and(|(_, has_more)| has_more)
    }
}
