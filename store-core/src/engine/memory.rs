//! What handlers remember of runs that have ended: cached outputs, and when a throttle last let
//! one through.

use std::any::TypeId;
use std::cell::RefCell;
use std::time::Duration;

use super::core::Inner;
use super::handler::{Delay, GroupId, Installed};
use super::key::Key;
use crate::graph::SlotId;
use crate::model::action::{AnyAction, Output};
use crate::support::maps::Bounded;

/// When something happened for each key, and with what output.
pub(super) type Moments = Box<dyn Bounded<Key, (Duration, Output)>>;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Success,
    Start,
}

#[derive(Default)]
pub(super) struct Memory(RefCell<Vec<(GroupId, Kind, Moments)>>);

impl Inner {
    pub(super) fn cached(&self, handler: &Installed, key: &Key) -> Option<Output> {
        let lifetime = handler.options.cache?;
        self.recall(handler, Kind::Success, key).filter(|(age, _)| *age < lifetime).map(|(_, o)| o)
    }

    pub(super) fn since_start(&self, handler: &Installed, key: &Key) -> Option<Duration> {
        self.recall(handler, Kind::Start, key).map(|(age, _)| age)
    }

    pub(super) fn note_success(&self, handler: &Installed, key: &Key, output: &Output) {
        if handler.options.cache.is_some() {
            self.remember(handler, Kind::Success, key, output);
        }
    }

    pub(super) fn note_start(&self, handler: &Installed, key: &Key) {
        if let Some(Delay::Throttle(_)) = handler.options.delay {
            self.remember(handler, Kind::Start, key, &Output::default());
        }
    }

    /// Forgets cached outputs of the handlers of an action type: for the key of `like`, or all.
    pub(crate) fn invalidate(&self, action: TypeId, like: Option<&AnyAction>) {
        let handlers = self.routes.get(action).handlers.borrow();
        for handler in handlers.iter().filter(|handler| handler.options.cache.is_some()) {
            let key = like.and_then(|action| handler.key_of(action).ok());
            match &key {
                Some(key) => drop(self.with_moments(handler, Kind::Success, |m| m.remove(key))),
                None => self.forget(&|group, kind| (group, kind) == (handler.group, Kind::Success)),
            }
            let running: Vec<_> = self.runs.table.places(|entry| {
                entry.run.handler.as_ref().is_some_and(|other| other.group == handler.group)
                    && key.as_ref().is_none_or(|key| *key == entry.key)
            });
            running
                .into_iter()
                .filter_map(|run| self.entry(run))
                .for_each(|mut e| e.outdated = true);
        }
    }

    /// Forgets the caches and throttle windows of one state, or of all.
    pub(super) fn forget_runs(&self, slot: Option<SlotId>) {
        self.forget(&|group, _| slot.is_none_or(|slot| slot == group.slot));
    }

    fn forget(&self, wanted: &dyn Fn(GroupId, Kind) -> bool) {
        let mut all = self.memory.0.borrow_mut();
        while let Some(place) = all.iter().position(|&(group, kind, _)| wanted(group, kind)) {
            self.discard(all.swap_remove(place).2);
        }
    }

    fn recall(&self, handler: &Installed, kind: Kind, key: &Key) -> Option<(Duration, Output)> {
        let (then, output) =
            self.with_moments(handler, kind, |moments| moments.get(key).cloned())??;
        Some((self.scheduler.now().saturating_sub(then), output))
    }

    fn remember(&self, handler: &Installed, kind: Kind, key: &Key, output: &Output) {
        let moment = (self.scheduler.now(), output.clone());
        self.with_moments(handler, kind, |moments| moments.insert(key.clone(), moment));
    }

    fn with_moments<R>(
        &self,
        handler: &Installed,
        kind: Kind,
        access: impl FnOnce(&mut Moments) -> R,
    ) -> Option<R> {
        let mut all = self.memory.0.borrow_mut();
        let known = all.iter().position(|entry| (entry.0, entry.1) == (handler.group, kind));
        if known.is_none() {
            all.push((handler.group, kind, (handler.options.new_memory?)()));
        }
        let place = known.unwrap_or(all.len() - 1);
        Some(access(&mut all[place].2))
    }
}
