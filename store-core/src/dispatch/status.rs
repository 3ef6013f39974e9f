//! The status of each action type, overall and per key.

use std::any::TypeId;
use std::cell::{Cell, RefCell};

use super::core::{Core, Inner};
use super::key::Key;
use crate::error::{CancelReason, Error};
use crate::graph::{Derive, Family, Graph, Name, NodeId, SlotId};
use crate::maps::{Bounded, FastMap, Recent};

/// Where the dispatches of one action type stand: pending while any is, else as the last ended.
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
    by_key: RefCell<ByKey>,
    is_read: Cell<bool>,
}

#[derive(Default)]
struct ByKey {
    pending: FastMap<Key, usize>,
    last: Recent<Key, Status>,
}

impl Board {
    pub(super) fn new(action: TypeId) -> Self {
        let (last, by_key) = Default::default();
        Self { action, pending: Cell::new(0), last, by_key, is_read: Cell::new(false) }
    }

    pub(super) fn begin(&self, graph: &Graph, key: &Key) {
        self.expire(graph, &Key::default());
        self.pending.set(self.pending.get() + 1);
        if key.is_given() {
            self.expire(graph, key);
            *self.by_key.borrow_mut().pending.entry(key.clone()).or_default() += 1;
        }
    }

    pub(super) fn end(&self, graph: &Graph, key: Key, status: Status) {
        if key.is_given() {
            self.expire(graph, &key);
            let ByKey { pending, last } = &mut *self.by_key.borrow_mut();
            match pending.get_mut(&key) {
                Some(count) if *count > 1 => *count -= 1,
                _ => drop(pending.remove(&key)),
            }
            last.insert(key, status.clone());
        }
        self.record(graph, status);
        self.pending.set(self.pending.get() - 1);
    }

    pub(super) fn record(&self, graph: &Graph, status: Status) {
        self.expire(graph, &Key::default());
        self.last.replace(status);
    }

    #[inline(always)]
    pub(super) fn record_success(&self, graph: &Graph) {
        if !matches!(*self.last.borrow(), Status::Succeeded) {
            self.record(graph, Status::Succeeded);
        }
    }

    fn get(&self, key: &Key) -> Status {
        let by_key = self.by_key.borrow();
        match key.is_given() {
            false if self.pending.get() > 0 => Status::Pending,
            false => self.last.borrow().clone(),
            true if by_key.pending.contains_key(key) => Status::Pending,
            true => by_key.last.get(key).cloned().unwrap_or_default(),
        }
    }

    #[inline]
    fn expire(&self, graph: &Graph, key: &Key) {
        if self.is_read.get() {
            let node = graph.find_member(FAMILY, &(self.action, key.clone()));
            node.inspect(|&node| graph.expire(node));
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
        graph.owner::<Core>()?.locked(|inner| {
            let board = &inner.routes.get(*action).status;
            board.is_read.set(true);
            board.get(key)
        })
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
            if board.is_read.get() {
                let is_ours = |(action, _): &(TypeId, Key)| *action == board.action;
                self.graph.members(FAMILY, is_ours).into_iter().for_each(|n| self.graph.expire(n));
            }
            let by_key = std::mem::take(&mut board.by_key.borrow_mut().last);
            self.discard((board.last.take(), by_key));
        }
    }
}
