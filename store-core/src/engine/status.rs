//! Keeping the status table and the selectors that read it in step.

use std::any::TypeId;

use super::parts::status::Pending;
use super::shared::{Locked, Shared};
use crate::graph::{Derive, Family, Graph, Name, NodeId};
use crate::model::error::{CancelReason, Error};
use crate::model::key::Key;
use crate::model::status::Status;

#[inline]
pub(super) fn begin(locked: &Locked, action: TypeId, key: Key) -> Pending {
    expire(locked, action, &key);
    locked.status.borrow_mut().begin(action, key)
}

#[inline]
pub(super) fn end(locked: &Locked, action: TypeId, mut pending: Pending, status: Status) {
    use CancelReason::{AlreadyRunning, Guard, PassedOver};
    if let Status::Canceled(AlreadyRunning | Guard | PassedOver) = status {
        pending.pass_over();
    }
    expire(locked, action, &pending.key);
    let _former = locked.status.borrow_mut().end(action, pending, status);
}

/// For a dispatch that has begun and ended with nobody looking. Returns the revision of the table
/// for as long as which another success need not be recorded.
#[inline(never)]
pub(super) fn record(locked: &Locked, action: TypeId, error: Option<&Error>) -> u64 {
    if error.is_some() || !locked.status.borrow().has_succeeded(action) {
        end(locked, action, begin(locked, action, Key::NONE), Status::of(error));
        return u64::MAX;
    }
    locked.status.borrow().revision()
}

pub(super) fn forget(locked: &Locked, action: TypeId) {
    if let Some(expire) = locked.optional.expire_status.get() {
        expire(&locked.graph, action, None);
    }
    let former = locked.status.borrow_mut().forget_ended(action);
    locked.graph.discard(former);
}

/// Before the change, so that an effect on another thread can keep the value that it has seen.
#[inline]
fn expire(locked: &Locked, action: TypeId, key: &Key) {
    if let Some(expire) = locked.optional.expire_status.get() {
        expire(&locked.graph, action, Some(key));
    }
}

/// The overall node and that of `key`, or all.
fn expire_nodes(graph: &Graph, action: TypeId, key: Option<&Key>) {
    let Some(key) = key else {
        return graph.members::<Key>(action).into_iter().for_each(|node| graph.expire(node));
    };
    for key in [Some(&Key::NONE), key.is_given().then_some(key)].into_iter().flatten() {
        if let Some(node) = graph.find_member(action, key) {
            graph.expire(node);
        }
    }
}

/// The nodes of one action are a family that goes by the action's type.
pub(crate) fn status_node(graph: &Graph, action: TypeId, key: &Key) -> NodeId {
    graph.member(action, key, || Reading(action, key.clone()))
}

struct Reading(TypeId, Key);

impl Derive for Reading {
    type Value = Status;

    fn name(&self) -> Name {
        Name::Builtin("an action's status")
    }

    fn compute(&mut self, graph: &Graph) -> Result<Status, Error> {
        Shared::with_owner_of(graph, |locked| {
            locked.optional.expire_status.set(Some(expire_nodes));
            locked.status.borrow().get(self.0, &self.1)
        })
    }

    fn same(&self, a: &Status, b: &Status) -> bool {
        a == b
    }
}

impl Family for Reading {
    type Key = Key;

    fn identity(&self) -> (TypeId, &Key) {
        (self.0, &self.1)
    }
}
