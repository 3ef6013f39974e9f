//! Turns what the store tells its plugins into history. It runs under the store's lock, so it
//! only takes notes: a task sends them.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::task::{Context, Poll};

use futures_util::task::AtomicWaker;
use parking_lot::Mutex;

use super::history::{History, Update};
use super::label::Label;
use super::tree::{Tree, unshown};
use crate::codec::image::Image;
use crate::model::store_id::StoreId;
use crate::plugin::{Cause, Host, Write};
use crate::snapshot::masked::Masked;
use crate::support::defer;
use crate::support::maps::Recent;
use crate::{ActionEvent, ActionId, Error, Stage, StateInfo};

pub(super) struct Recorder {
    /// The plugin's own store.
    top: StoreId,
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
    /// What actions are called, for the rows of those that they dispatch.
    running: HashMap<ActionId, Arc<str>>,
    ended: Recent<ActionId, Arc<str>>,
    /// The store of each state. A child may open before the last one of its name has closed.
    stores: HashMap<String, StoreId>,
}

impl Recorder {
    pub(super) fn new(top: StoreId, capacity: usize) -> Self {
        let notes = Notes {
            history: History::new(capacity),
            initial: Tree::default(),
            destination: None,
            newcomers: Vec::new(),
            has_begun: false,
            hidden: HashSet::new(),
            running: HashMap::new(),
            ended: Recent::default(),
            stores: HashMap::new(),
        };
        Self {
            top,
            notes: Mutex::new(notes),
            masked: Masked::default(),
            sender: AtomicWaker::new(),
        }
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

    pub(super) fn on_event(
        self: &Arc<Self>,
        host: &Host,
        event: &ActionEvent,
        is_shown: impl FnOnce() -> bool,
    ) {
        let (id, is_start) = (event.id(), event.stage() == Stage::Dispatched);
        let is_shown = if is_start { is_shown() } else { !self.notes.lock().hidden.remove(&id) };
        let name = self.note_name(host, event);
        let parent = event.parent().and_then(|parent| self.name_of(parent));
        let label = is_shown.then(|| Label::of_event(event, &name, parent.as_deref())).flatten();
        // The plugin's listener, which completes a row, does not hear of a child's own life.
        if is_start && host.id != self.top && event.action_name().starts_with("[Store] ") {
            let recorder = self.clone();
            defer::push(move || recorder.edit(|notes| notes.history.close(id)));
        }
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
        let (name, cause) = (&host.state_label(self.top, write.state().name()), write.cause());
        let writer = if let Cause::Action { id, .. } = cause { self.name_of(id) } else { None };
        self.edit(|notes| match cause {
            _ if notes.stores.get(name).is_some_and(|&store| store != host.id) => {}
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
                notes.history.record_state(
                    Label::of_write(cause, writer.as_deref(), name),
                    name,
                    Some(json),
                );
            }
        });
    }

    pub(super) fn on_state_added(&self, host: &Host, state: &StateInfo) {
        let Some(json) = self.encode(host, state, None) else { return };
        let name = host.state_label(self.top, state.name());
        self.edit(|notes| {
            notes.welcome(&name, json);
            notes.stores.insert(name.clone(), host.id);
            notes.newcomers.push(name);
        });
    }

    pub(super) fn on_state_removed(&self, host: &Host, state: &StateInfo) {
        self.masked.forget(host, state);
        let name = host.state_label(self.top, state.name());
        self.edit(|notes| {
            if notes.stores.get(&name) != Some(&host.id) {
                return;
            }
            notes.stores.remove(&name);
            // Children come and go without end, and one that has gone cannot be reset.
            if host.id != self.top {
                notes.initial.set(&name, None);
            }
            notes.history.record_state(
                Label::about_state("[Store] StateRemoved", &name),
                &name,
                None,
            );
        });
    }

    /// Every state has just been reset.
    pub(super) fn on_erase(&self) {
        self.edit(|notes| {
            (notes.initial, notes.ended) = (notes.history.live().clone(), Recent::default());
            notes.history.clear();
        });
    }

    /// Gives the name that the action of `event` has had from its start.
    fn note_name(&self, host: &Host, event: &ActionEvent) -> Arc<str> {
        let known = self.notes.lock().running.remove(&event.id());
        let name = known.unwrap_or_else(|| host.action_label(self.top, event.action()).into());
        let mut notes = self.notes.lock();
        match event.stage() {
            Stage::Dispatched => drop(notes.running.insert(event.id(), name.clone())),
            _ => notes.ended.insert(event.id(), name.clone()),
        }
        name
    }

    fn name_of(&self, action: ActionId) -> Option<Arc<str>> {
        let notes = self.notes.lock();
        notes.running.get(&action).or(notes.ended.get(&action)).cloned()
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
        let before = self
            .notes
            .lock()
            .history
            .live()
            .get(&host.state_label(self.top, state.name()))
            .cloned();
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
