//! Keeping the status table and the selectors that read it in step.

use std::any::TypeId;

use super::parts::status::{Counted, Pending};
use super::shared::{Locked, Shared};
use crate::graph::{Asker, Derive, Family, Graph, Name, NodeId};
use crate::model::action::ActionType;
use crate::model::error::{CancelReason, Error};
use crate::model::key::Key;
use crate::model::status::Status;

#[inline]
pub(super) fn begin(locked: &Locked, action: Counted, key: Key) -> Pending {
    expire(locked, action, &key);
    locked.status.borrow_mut().begin(action, key)
}

#[inline]
pub(super) fn end(locked: &Locked, action: Counted, mut pending: Pending, status: Status) {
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
pub(super) fn record(locked: &Locked, action: Counted, error: Option<&Error>) -> u64 {
    if error.is_some() || !locked.status.borrow().has_succeeded(action) {
        end(locked, action, begin(locked, action, Key::NONE), Status::of(error));
        return u64::MAX;
    }
    locked.status.borrow().revision()
}

pub(super) fn forget(locked: &Locked, action: Counted) {
    if let Some(expire) = locked.optional.expire_status.get() {
        expire(&locked.graph, action, None);
    }
    let former = locked.status.borrow_mut().forget_ended(action);
    locked.graph.discard(former);
}

/// Before the change, so that an effect on another thread can keep the value that it has seen.
#[inline]
fn expire(locked: &Locked, action: Counted, key: &Key) {
    if let Some(expire) = locked.optional.expire_status.get() {
        expire(&locked.graph, action, Some(key));
    }
}

/// The overall node and that of `key`, or all.
fn expire_nodes(graph: &Graph, (store, action): Counted, key: Option<&Key>) {
    let Ok(asker) = graph.ask(store) else { return };
    let Some(key) = key else {
        return asker.members::<Key>(action).into_iter().for_each(|node| graph.expire(node));
    };
    for key in [Some(&Key::NONE), key.is_given().then_some(key)].into_iter().flatten() {
        if let Some(node) = asker.find_member(action, key) {
            graph.expire(node);
        }
    }
}

/// The nodes of one action are a family that goes by the action's type. A declared action has its
/// status in the store that holds its state.
pub(crate) fn status_node(asker: Asker<'_>, action: ActionType, key: &Key) -> NodeId {
    asker.member(action.id, key, || Reading(action, key.clone()))
}

struct Reading(ActionType, Key);

impl Derive for Reading {
    type Value = Status;

    fn name(&self) -> Name {
        Name::Builtin("an action's status")
    }

    fn compute(&mut self, asker: Asker<'_>) -> Result<Status, Error> {
        Shared::with_owner_of(asker.graph, |locked| {
            locked.optional.expire_status.set(Some(expire_nodes));
            locked.status.borrow().get((asker.store, self.0.id), &self.1)
        })
    }

    fn above(&self, asker: Asker<'_>) -> Option<NodeId> {
        Some(status_node(asker.holder_above(self.0.owner)?, self.0, &self.1))
    }

    fn same(&self, a: &Status, b: &Status) -> bool {
        a == b
    }
}

impl Family for Reading {
    type Key = Key;

    fn identity(&self) -> (TypeId, &Key) {
        (self.0.id, &self.1)
    }
}
