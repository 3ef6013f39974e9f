//! The plugin: decides what each write means for the history, and writes the state back.

use std::any::{TypeId, type_name};
use std::collections::HashMap;
use std::fmt;
use std::time::Duration;

use parking_lot::Mutex;

use super::parts::Parts;
use super::timeline::{Edit, Group, Redo, Undo, UndoHistory};
use crate::model::lifecycle::BACKGROUND;
use crate::model::store_id::StoreId;
use crate::plugin::{Cause, Host, Interests, Plugin, Write};
use crate::{
    Action, ActionEvent, ActionId, AnyAction, Error, ErrorKind, Selector, Stage, State, StateInfo,
};

const DEFAULT_LIMIT: usize = 100;

/// The name of the action that `#[on_init]` hooks handle.
const INIT: &str = "[Store] Init";

/// The plugin that gives the state `S` [`Undo`] and [`Redo`]. Add one per state.
///
/// Each action that writes the state is one step. So are `replace` and restoring a snapshot.
/// `reset`, `#[on_init]` hooks and loading stored data start the history afresh.
///
/// ```
/// use std::time::Duration;
/// use store_core::prelude::*;
/// use store_core::undo::{History, Undo};
///
/// #[state]
/// #[derive(Clone, Default)]
/// struct Doc {
///     #[selector]
///     text: String,
/// }
///
/// #[state]
/// impl Doc {
///     #[action]
///     fn append(&mut self, text: &str) {
///         self.text += text;
///     }
/// }
///
/// let history = History::<Doc>::new().group::<Append>(Duration::from_secs(1));
/// let store = Store::builder().state::<Doc>().plugin(history).build()?;
/// store.dispatch(Append { text: "hello".into() });
/// assert!(store.select(History::<Doc>::CAN_UNDO));
/// store.dispatch(Undo::<Doc>::new());
/// assert_eq!(store.select(Doc::TEXT), "");
/// # Ok::<(), store_core::Error>(())
/// ```
#[must_use = "give it to `.plugin(..)`"]
pub struct History<S> {
    store: StoreId,
    limit: usize,
    parts: Parts<S>,
    rules: Vec<(ActionTest, Rule)>,
    /// The running actions that have a rule.
    running: Mutex<HashMap<ActionId, Rule>>,
}

type ActionTest = fn(&AnyAction) -> bool;

/// What a write does to the history.
#[derive(Clone, Copy)]
enum Rule {
    Step(Option<Group>),
    Skip,
    Clear,
}

impl<S: State + Clone> History<S> {
    /// Whether there is a step to undo.
    pub const CAN_UNDO: Selector<bool> = UndoHistory::<S>::CAN_UNDO;

    /// Whether there is a step to redo.
    pub const CAN_REDO: Selector<bool> = UndoHistory::<S>::CAN_REDO;

    /// A history of the whole state, of at most 100 steps.
    pub fn new() -> Self {
        let (parts, (rules, running)) = (Parts::new(), Default::default());
        Self { store: StoreId::ROOT, limit: DEFAULT_LIMIT, parts, rules, running }
            .skip::<Undo<S>>()
            .skip::<Redo<S>>()
    }

    /// Keeps at most this many steps. The oldest go first.
    pub fn limit(mut self, steps: usize) -> Self {
        self.limit = steps;
        self
    }

    /// Narrows the history to a part of the state, as in `.track(|doc| &mut doc.text)`. Call it
    /// once for each part.
    ///
    /// Undo and redo leave the rest alone, and a write that changes no tracked part is no step.
    /// `==` decides that, so a change that it ignores cannot be undone by itself.
    pub fn track<T: PartialEq + 'static>(mut self, part: fn(&mut S) -> &mut T) -> Self {
        self.parts.add(part);
        self
    }

    /// Makes one step of a run of `A`s that each come less than `within` after the one before.
    pub fn group<A: Action>(self, within: Duration) -> Self {
        let number = self.rules.len();
        self.rule::<A>(Rule::Step(Some(Group { number, within })))
    }

    /// Makes no step of `A`, and keeps what can be redone.
    ///
    /// What `A` writes to tracked data is undone and redone with the step before it. To have it
    /// stay, leave that data out with [`track`](Self::track), or use [`clear_on`](Self::clear_on).
    pub fn skip<A: Action>(self) -> Self {
        self.rule::<A>(Rule::Skip)
    }

    /// Starts the history afresh whenever `A` writes the state, so that undo never takes back
    /// what it wrote: data from a server, another document, a sign-out.
    pub fn clear_on<A: Action>(self) -> Self {
        self.rule::<A>(Rule::Clear)
    }

    fn rule<A: Action>(mut self, rule: Rule) -> Self {
        self.rules.push((AnyAction::is::<A>, rule));
        self
    }

    fn rule_for(&self, cause: Cause) -> Rule {
        match cause {
            Cause::Action { name: INIT, .. } | Cause::Reset | Cause::Load => Rule::Clear,
            Cause::Action { name: BACKGROUND, .. } => Rule::Skip,
            Cause::Action { id, .. } => *self.running.lock().get(&id).unwrap_or(&Rule::Step(None)),
            Cause::TimeTravel | Cause::Hook => Rule::Skip,
            _ => Rule::Step(None),
        }
    }

    fn note_write(&self, host: &Host, write: &Write<'_>) -> Result<(), Error> {
        let cause = write.cause();
        let change = host.try_read(|history: &UndoHistory<S>| {
            host.try_read(|state| history.present().map(|present| present.changes(state)))
        });
        let Some(change) = change?? else { return self.start_afresh(host, cause) };
        let (rule, at) = (self.rule_for(cause), host.now());
        let (action, takes_back) = match (write.by_run, cause) {
            (Some(run), _) => (Some(run.started_by), run.takes_back),
            (None, Cause::Action { id, .. }) => (Some(id), false),
            (None, _) => (None, false),
        };
        host.update(cause, |history: &mut UndoHistory<S>| {
            history.finish_move();
            match rule {
                Rule::Step(group) => {
                    history.record(
                        change,
                        Edit { action, takes_back, group, at },
                        &self.parts,
                        self.limit,
                    );
                }
                Rule::Skip => history.follow(change),
                Rule::Clear => {
                    history.clear_history();
                    history.follow(change);
                }
            }
        })
    }

    fn start_afresh(&self, host: &Host, cause: Cause) -> Result<(), Error> {
        if !has::<S>(host) {
            return Ok(());
        }
        let present = host.try_read(|state| self.parts.replica(state))?;
        host.update(cause, |history| *history = UndoHistory::starting_at(Some(present)))
    }

    /// Brings the state and its history back in line, after a write to the history.
    fn align(&self, host: &Host, cause: Cause) -> Result<(), Error> {
        let (has_started, is_asked_to_move) =
            host.try_read(|h: &UndoHistory<S>| (h.present().is_some(), h.is_asked_to_move()))?;
        if is_asked_to_move {
            return host.update(cause, |state| {
                host.try_read(|history: &UndoHistory<S>| history.make_move(state, &self.parts))
            })?;
        }
        if has_started { Ok(()) } else { self.start_afresh(host, cause) }
    }
}

impl<S: State + Clone> Plugin for History<S> {
    fn start(&mut self, host: &Host) -> Result<(), Error> {
        if has::<UndoHistory<S>>(host) {
            let state = type_name::<S>();
            return Err(Error::new(format!("`{state}` has a `History` already: add it once")));
        }
        self.store = host.id;
        host.read_open()?.graph.keep_together(TypeId::of::<UndoHistory<S>>(), TypeId::of::<S>());
        host.add_state_with(|| UndoHistory::<S>::starting_at(None))
    }

    fn interests(&self) -> Interests {
        // A descendant's action may write the state too, and has its rule.
        Interests::NONE
            .events()
            .descendants()
            .writes_to(|state| state.is::<S>() || state.is::<UndoHistory<S>>())
    }

    fn on_event(&self, _: &Host, event: &ActionEvent) {
        if let Some((_, rule)) = self.rules.iter().rfind(|(is, _)| is(event.action())) {
            match event.stage() {
                Stage::Dispatched => self.running.lock().insert(event.id(), *rule),
                _ => self.running.lock().remove(&event.id()),
            };
        }
    }

    fn on_write(&self, host: &Host, write: &Write<'_>) {
        if host.id != self.store {
            return;
        }
        if write.state().is::<S>() {
            report(host, self.note_write(host, write));
        } else if write.state().is::<UndoHistory<S>>() {
            report(host, self.align(host, write.cause()));
        }
    }

    fn on_state_added(&self, host: &Host, state: &StateInfo) {
        if host.id == self.store && (state.is::<S>() || state.is::<UndoHistory<S>>()) {
            report(host, self.start_afresh(host, Cause::Load));
        }
    }

    fn on_state_removed(&self, host: &Host, state: &StateInfo) {
        if host.id == self.store && state.is::<S>() {
            report(host, host.update(Cause::Plugin, UndoHistory::<S>::clear_history));
        }
    }

    fn stop(&self, host: &Host) {
        if !host.is_closed() {
            host.remove_state::<UndoHistory<S>>();
        }
    }
}

/// An ancestor's does not count.
fn has<S: State>(host: &Host) -> bool {
    host.states().iter().any(StateInfo::is::<S>)
}

/// The state and its history may be added in either order, so an absent one is no error.
fn report(host: &Host, result: Result<(), Error>) {
    if let Some(error) = result.err().filter(|e| e.kind() != ErrorKind::StateAbsent) {
        host.report(error);
    }
}

impl<S: State + Clone> Default for History<S> {
    fn default() -> Self {
        Self::new()
    }
}

impl<S> fmt::Debug for History<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("History").field("state", &type_name::<S>()))
            .field("limit", &self.limit)
            .finish_non_exhaustive()
    }
}
