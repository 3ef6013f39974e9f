//! The status of each action type, overall and per key.

use std::any::TypeId;
use std::cell::{Cell, RefCell};

use super::core::{Core, Inner};
use super::key::Key;
use crate::graph::{Derive, Family, Graph, Name, NodeId, SlotId};
use crate::model::error::{CancelReason, Error};
use crate::support::maps::{Bounded, FastMap, Recent};

/// Where the dispatches of one action type stand: pending while any is, else as the last ended.
///
/// These five are all there will be, so a `match` needs no `_`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Status {
    /// None has been dispatched, or its state has been reset since.
    #[default]
    Idle,
    /// At least one has not ended.
    Pending,
    /// The last one succeeded.
    Succeeded,
    /// The last one failed with this error.
    Failed(Error),
    /// The last one was canceled for this reason.
    Canceled(CancelReason),
}

impl Status {
    /// The error, if the last dispatch failed.
    pub fn error(&self) -> Option<&Error> {
        if let Self::Failed(error) = self { Some(error) } else { None }
    }

    #[inline]
    pub(super) fn of(error: Option<&Error>) -> Self {
        match error.map(|error| (error, error.cancel_reason())) {
            None => Self::Succeeded,
            Some((_, Some(reason))) => Self::Canceled(reason.clone()),
            Some((error, None)) => Self::Failed(error.clone()),
        }
    }
}

/// Kept whether or not anyone reads it, so that a first read is right. Only a board that has
/// been read touches the graph.
pub(super) struct Board {
    action: TypeId,
    pending: Cell<usize>,
    last: RefCell<Status>,
    /// Set while the declaring handler has a key.
    by_key: RefCell<Option<Box<dyn KeyedBoard>>>,
    /// Set by the first read.
    expire: Cell<Option<Expire>>,
}

/// Expires the node for one key of an action type, or for all.
type Expire = fn(&Graph, TypeId, Option<&Key>);

/// The statuses per key, as an object, so that a program without keys does not link it.
pub(super) trait KeyedBoard: Send {
    fn begin(&mut self, key: &Key);
    fn end(&mut self, key: Key, status: Status);
    fn get(&self, key: &Key) -> Status;
    fn forget_ended(&mut self) -> Box<dyn Send>;
}

#[derive(Default)]
pub(super) struct ByKey {
    pending: FastMap<Key, usize>,
    last: Recent<Key, Status>,
}

impl KeyedBoard for ByKey {
    fn begin(&mut self, key: &Key) {
        *self.pending.entry(key.clone()).or_default() += 1;
    }

    fn end(&mut self, key: Key, status: Status) {
        match self.pending.get_mut(&key) {
            Some(count) if *count > 1 => *count -= 1,
            _ => drop(self.pending.remove(&key)),
        }
        self.last.insert(key, status);
    }

    fn get(&self, key: &Key) -> Status {
        if self.pending.contains_key(key) {
            return Status::Pending;
        }
        self.last.get(key).cloned().unwrap_or_default()
    }

    fn forget_ended(&mut self) -> Box<dyn Send> {
        Box::new(std::mem::take(&mut self.last))
    }
}

impl Board {
    pub(super) fn new(action: TypeId) -> Self {
        let (pending, last, by_key, expire) = Default::default();
        Self { action, pending, last, by_key, expire }
    }

    pub(super) fn count_by_key(&self, new: fn() -> Box<dyn KeyedBoard>) {
        self.by_key.borrow_mut().get_or_insert_with(new);
    }

    pub(super) fn begin(&self, graph: &Graph, key: &Key) {
        self.expire(graph, Some(&Key::NONE));
        self.pending.set(self.pending.get() + 1);
        if key.is_given() {
            self.expire(graph, Some(key));
            self.by_key.borrow_mut().iter_mut().for_each(|by_key| by_key.begin(key));
        }
    }

    pub(super) fn end(&self, graph: &Graph, key: Key, status: Status) {
        if key.is_given() {
            self.expire(graph, Some(&key));
            if let Some(by_key) = &mut *self.by_key.borrow_mut() {
                by_key.end(key, status.clone());
            }
        }
        self.record(graph, status);
        self.pending.set(self.pending.get() - 1);
    }

    pub(super) fn record(&self, graph: &Graph, status: Status) {
        self.expire(graph, Some(&Key::NONE));
        self.last.replace(status);
    }

    #[cfg_attr(for_speed, inline(always))]
    pub(super) fn record_success(&self, graph: &Graph) {
        if !matches!(*self.last.borrow(), Status::Succeeded) {
            self.record(graph, Status::Succeeded);
        }
    }

    fn read(&self, key: &Key) -> Status {
        self.expire.set(Some(expire_nodes));
        match key.is_given() {
            true => self.by_key.borrow().as_ref().map(|all| all.get(key)).unwrap_or_default(),
            false if self.pending.get() > 0 => Status::Pending,
            false => self.last.borrow().clone(),
        }
    }

    #[inline]
    fn expire(&self, graph: &Graph, key: Option<&Key>) {
        self.expire.get().inspect(|expire| expire(graph, self.action, key));
    }
}

fn expire_nodes(graph: &Graph, action: TypeId, key: Option<&Key>) {
    let expire = |node| graph.expire(node);
    match key {
        Some(key) => graph.find_member(FAMILY, &(action, key.clone())).into_iter().for_each(expire),
        None => {
            let is_meant = |(other, _): &(TypeId, Key)| *other == action;
            graph.members(FAMILY, is_meant).into_iter().for_each(expire);
        }
    }
}

const FAMILY: TypeId = TypeId::of::<Reading>();

/// The node for one action type and key.
struct Reading((TypeId, Key));

impl Derive for Reading {
    type Value = Status;

    fn name(&self) -> Name {
        Name::Builtin("an action's status")
    }

    fn compute(&mut self, graph: &Graph) -> Result<Status, Error> {
        let (action, key) = &self.0;
        graph.owner::<Core>()?.locked(|inner| inner.routes.get(*action).status.read(key))
    }

    fn same(&self, a: &Status, b: &Status) -> bool {
        a == b
    }
}

impl Family for Reading {
    type Key = (TypeId, Key);

    fn identity(&self) -> (TypeId, &Self::Key) {
        (FAMILY, &self.0)
    }
}

impl Status {
    pub(crate) fn node(graph: &Graph, action: TypeId, key: &Key) -> NodeId {
        let identity = (action, key.clone());
        graph.member(FAMILY, &identity, || Reading(identity.clone()))
    }
}

impl Inner {
    /// Makes the actions that one state declares idle again, or all actions.
    pub(super) fn forget_statuses(&self, slot: Option<SlotId>) {
        for route in self.routes.iter() {
            let declares =
                |slot| route.handlers.borrow().iter().any(|h| h.declares && h.slot == slot);
            let board = &route.status;
            if !slot.is_none_or(declares) {
                continue;
            }
            board.expire(&self.graph, None);
            let by_key = board.by_key.borrow_mut().as_mut().map(|by_key| by_key.forget_ended());
            self.discard((board.last.take(), by_key));
        }
    }
}
