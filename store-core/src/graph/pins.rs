//! Keeps an effect's view consistent while other threads write.
//!
//! An effect runs with no lock held. Before another thread's first write during that run, the
//! values of the effect's inputs are set aside, and the rest of the run reads those.

use std::sync::Arc;

use super::node::{DIRTY, FAILED, NodeId, Value};
use super::{Graph, RunningEffect};
use crate::support::address::Address;

impl Graph {
    pub(super) fn note_running_effect(&self, node: NodeId) {
        let effect = RunningEffect { node, thread: Address::of_this_thread(), pinned: None };
        self.running_effects.borrow_mut().push(effect);
    }

    pub(super) fn unpin(&self, node: NodeId) {
        let mut effects = self.running_effects.borrow_mut();
        let ended = effects.iter().rposition(|effect| effect.node == node);
        let _pinned = ended.map(|index| effects.remove(index));
        drop(effects);
    }

    #[inline]
    pub(super) fn has_pins(&self) -> bool {
        self.running_effects.borrow().iter().any(|effect| effect.pinned.is_some())
    }

    pub(super) fn pin_effect_inputs(&self, writer: Address) {
        let mut effects = self.running_effects.take();
        for effect in &mut effects {
            if effect.thread == writer {
                // An effect must see its own writes.
                effect.pinned = None;
            } else if effect.pinned.is_none() {
                let inputs: Vec<_> = self.inputs(&self.nodes[effect.node]).collect();
                effect.pinned = Some(inputs.into_iter().filter_map(|id| self.pin(id)).collect());
            }
        }
        self.running_effects.replace(effects);
    }

    /// The value set aside for the effect that is reading, if the live one has moved on.
    pub(super) fn pinned(&self, id: NodeId) -> Option<Value> {
        let reader = self.current_reader().ok()??;
        let effects = self.running_effects.borrow();
        let pinned =
            effects.iter().find(|effect| effect.node == reader)?.pinned.as_ref()?.get(&id)?;
        if self.nodes[id].value.borrow().as_ref().is_some_and(|live| Arc::ptr_eq(live, pinned)) {
            return None;
        }
        self.nodes[reader].set(DIRTY);
        Some(pinned.clone())
    }

    fn pin(&self, id: NodeId) -> Option<(NodeId, Value)> {
        self.refresh(id);
        let node = &self.nodes[id];
        node.value.borrow().clone().filter(|_| !node.is(FAILED)).map(|value| (id, value))
    }
}
