//! Turns what the store tells its plugins into history. It runs under the store's lock, so it
//! only takes notes: a task sends them.

use std::collections::HashSet;
use std::sync::Arc;
use std::task::{Context, Poll};

use futures_util::task::AtomicWaker;
use parking_lot::Mutex;

use super::history::{History, Update};
use super::label::Label;
use super::tree::{Tree, unshown};
use crate::codec::image::Image;
use crate::plugin::{Cause, Host, Write};
use crate::snapshot::masked::Masked;
use crate::{ActionEvent, ActionId, Error, Stage, StateInfo};

pub(super) struct Recorder {
    notes: Mutex<Notes>,
    masked: Masked,
    sender: AtomicWaker,
}

pub(super) struct Notes {
    pub(super) history: History,
    /// Each state as it joined the store, with its stored data.
    pub(super) initial: Tree,
    /// The row that the jump in progress leads to.
    pub(super) destination: Option<u64>,
    /// States that have just joined, and may yet be loaded.
    newcomers: Vec<String>,
    /// Whether anything has happened since the first states joined.
    has_begun: bool,
    /// Running actions that the filter has left out.
    hidden: HashSet<ActionId>,
}

impl Recorder {
    pub(super) fn new(capacity: usize) -> Self {
        let notes = Notes {
            history: History::new(capacity),
            initial: Tree::default(),
            destination: None,
            newcomers: Vec::new(),
            has_begun: false,
            hidden: HashSet::new(),
        };
        Self { notes: Mutex::new(notes), masked: Masked::default(), sender: AtomicWaker::new() }
    }

    /// `edit` must not call the store, whose lock comes before this one.
    pub(super) fn edit<R>(&self, edit: impl FnOnce(&mut Notes) -> R) -> R {
        let result = edit(&mut self.notes.lock());
        self.sender.wake();
        result
    }

    pub(super) fn poll_update(&self, cx: &Context<'_>) -> Poll<Update> {
        self.sender.register(cx.waker());
        self.notes.lock().history.take_update().map_or(Poll::Pending, Poll::Ready)
    }

    pub(super) fn on_event(&self, event: &ActionEvent, is_shown: impl FnOnce() -> bool) {
        let (id, is_start) = (event.id(), event.stage() == Stage::Dispatched);
        let is_shown = if is_start { is_shown() } else { !self.notes.lock().hidden.remove(&id) };
        let label = is_shown.then(|| Label::of_event(event)).flatten();
        self.edit(|notes| {
            notes.begin();
            match (label, is_start) {
                (Some(label), true) => notes.history.open(id, label),
                (Some(label), false) => notes.history.record(label),
                (None, true) => drop(notes.hidden.insert(id)),
                (None, false) => {}
            }
        });
    }

    pub(super) fn on_write(&self, host: &Host, write: &Write<'_>) {
        let Some(json) = self.encode(host, write.state(), Some(write)) else { return };
        let (name, cause) = (write.state().name(), write.cause());
        self.edit(|notes| match cause {
            Cause::TimeTravel => {
                notes.history.set_state(name, Some(json));
                notes.arrive();
            }
            Cause::Load if notes.is_newcomer(name) => notes.welcome(name, json),
            Cause::Action { id, .. } if notes.hidden.contains(&id) => {
                notes.history.set_state(name, Some(json));
            }
            Cause::Action { id, .. } if notes.history.open_action() == Some(id) => {
                notes.history.amend(name, json);
            }
            _ => {
                notes.begin();
                notes.history.record_state(Label::of_write(cause, name), name, Some(json));
            }
        });
    }

    pub(super) fn on_state_added(&self, host: &Host, state: &StateInfo) {
        let Some(json) = self.encode(host, state, None) else { return };
        self.edit(|notes| {
            notes.newcomers.push(state.name().into());
            notes.welcome(state.name(), json);
        });
    }

    pub(super) fn on_state_removed(&self, state: &StateInfo) {
        if state.is_serde() {
            self.masked.forget(state);
            let label = Label::about_state("[Store] StateRemoved", state.name());
            self.edit(|notes| notes.history.record_state(label, state.name(), None));
        }
    }

    /// Every state has just been reset.
    pub(super) fn on_erase(&self) {
        self.edit(|notes| {
            notes.initial = notes.history.live().clone();
            notes.history.clear();
        });
    }

    /// `None` for a state without the `serde` option.
    fn encode(
        &self,
        host: &Host,
        state: &StateInfo,
        write: Option<&Write<'_>>,
    ) -> Option<Arc<Image>> {
        let json = self.masked.image(host, state, write)?;
        Some(json.map_or_else(|error| self.give_up(host, state, error), Arc::from))
    }

    /// Reports once, not for each write.
    fn give_up(&self, host: &Host, state: &StateInfo, error: Error) -> Arc<Image> {
        let before = self.notes.lock().history.live().get(state.name()).cloned();
        if before.as_deref() != Some(&unshown()) {
            host.report(Error::new(format!("DevTools cannot show a state: {error}")));
        }
        unshown().into()
    }
}

impl Notes {
    pub(super) fn arrive(&mut self) {
        if let Some(row) = self.destination.take() {
            self.history.visit(row);
        }
    }

    fn begin(&mut self) {
        self.has_begun = true;
        self.newcomers.clear();
    }

    /// An earlier plugin loads a state before this one hears that it has joined.
    fn is_newcomer(&self, name: &str) -> bool {
        self.history.live().get(name).is_none() || self.newcomers.iter().any(|new| new == name)
    }

    /// Later states need no row: the store dispatches `StateAdded`.
    fn welcome(&mut self, name: &str, json: Arc<Image>) {
        self.initial.set(name, Some(json.clone()));
        self.history.set_state(name, Some(json));
        if !self.has_begun {
            self.history.clear();
        }
    }
}
