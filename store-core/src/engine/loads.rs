//! What runs have put in a state that a load from storage must not take away.

use std::any::Any;
use std::sync::Weak;

use super::shared::{Attempt, Carried, Locked};
use crate::graph::SlotId;

/// For as long as `carried` lives.
pub(crate) fn carry_over_loads(locked: &Locked, attempt: &Attempt, carried: Weak<dyn Carried>) {
    let mut all = locked.carried.borrow_mut();
    if all.len() == all.capacity() {
        all.retain(|(_, carried)| carried.strong_count() > 0);
    }
    all.push((attempt.amending_scope(locked).slot.id, carried));
}

/// A load has replaced `old` with `new`.
pub(crate) fn carry(locked: &Locked, slot: SlotId, old: &mut dyn Any, new: &mut dyn Any) {
    let all = locked.carried.borrow().clone();
    for carried in all.iter().filter(|(own, _)| *own == slot).filter_map(|(_, it)| it.upgrade()) {
        locked.reporter.contain(&"an optimistic edit", || carried.carry(old, new));
    }
}
