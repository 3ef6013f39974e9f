//! What this thread is doing for any store.

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::sync::Arc;

use super::shared::{Outbox, Shared, Task};
use crate::graph::NodeId;
use crate::support::address::Address;
use crate::support::cell::RefCell;
use crate::support::sync::thread_local;

/// User code that a store calls between two holds of its lock: a callback or a destructor.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub(super) store: Address,
    /// How many are inside one another.
    pub(super) level: u32,
    /// The subscriber or effect that is being called.
    pub(super) observer: Option<NodeId>,
}

struct Current {
    locked: Cell<Option<Address>>,
    /// The parts of the innermost frame.
    store: Cell<Option<Address>>,
    level: Cell<u32>,
    observer: Cell<Option<NodeId>>,
    /// What the frame's code has caused in the frame's store, for the caller of that code.
    carried: Cell<Option<Box<Outbox>>>,
    polled: RefCell<Option<Arc<Task>>>,
}

thread_local! {
    // Empty whenever no store is in use, so it needs no destructor.
    static CURRENT: ManuallyDrop<Current> = const {
        ManuallyDrop::new(Current {
            locked: Cell::new(None),
            store: Cell::new(None),
            level: Cell::new(0),
            observer: Cell::new(None),
            carried: Cell::new(None),
            polled: RefCell::new(None),
        })
    };
}

/// The store whose lock this thread holds.
#[inline]
pub(super) fn locked() -> Option<Address> {
    CURRENT.with(|current| current.locked.get())
}

#[inline]
pub(super) fn set_locked(store: Option<Address>) {
    CURRENT.with(|current| current.locked.set(store));
}

#[inline]
pub(crate) fn is_locked_here(shared: &Shared) -> bool {
    locked() == Some(Address::of(shared))
}

#[inline]
pub(super) fn frame() -> Option<Frame> {
    CURRENT.with(|current| {
        Some(Frame {
            store: current.store.get()?,
            level: current.level.get(),
            observer: current.observer.get(),
        })
    })
}

/// Calls `code`, which must not unwind, in a new frame inside `outer`. Returns what was carried.
#[cfg_attr(for_speed, inline(always))]
pub(super) fn in_frame(
    outer: Option<Frame>,
    shared: &Shared,
    observer: Option<NodeId>,
    code: impl FnOnce(),
) -> Option<Box<Outbox>> {
    let level = outer.map_or(1, |outer| outer.level + 1);
    set_frame(Some(Frame { store: Address::of(shared), level, observer }));
    let carried = outer.and_then(|_| replace_carried(None));
    code();
    set_frame(outer);
    replace_carried(carried)
}

#[inline]
fn set_frame(frame: Option<Frame>) {
    CURRENT.with(|current| {
        current.store.set(frame.map(|frame| frame.store));
        if let Some(frame) = frame {
            current.level.set(frame.level);
            current.observer.set(frame.observer);
        }
    });
}

#[inline]
pub(super) fn replace_carried(carried: Option<Box<Outbox>>) -> Option<Box<Outbox>> {
    CURRENT.with(|current| current.carried.replace(carried))
}

pub(super) fn has_carried() -> bool {
    let carried = replace_carried(None);
    let has_any = carried.is_some();
    replace_carried(carried);
    has_any
}

/// Calls `poll`, which must not unwind, as the handler of `task`, and gives `task` back.
#[inline]
pub(super) fn polling<R>(task: Arc<Task>, poll: impl FnOnce() -> R) -> (Arc<Task>, R) {
    let outer = CURRENT.with(|current| current.polled.replace(Some(task)));
    let result = poll();
    (CURRENT.with(|current| current.polled.replace(outer)).expect("put there above"), result)
}

/// The run whose handler this is. A callback that its write has caused is not part of it.
#[inline]
pub(super) fn with_polled<R>(access: impl FnOnce(&Arc<Task>) -> Option<R>) -> Option<R> {
    CURRENT.with(|current| {
        access(current.polled.borrow().as_ref().filter(|_| current.store.get().is_none())?)
    })
}

/// The name of the action whose asynchronous handler, in this tree, is being polled.
pub(crate) fn polled_action(shared: &Arc<Shared>) -> Option<&'static str> {
    with_polled(|task| Arc::ptr_eq(&task.home.store, shared).then_some(task.run.action_name))
}
