//! The live runs of each asynchronous method. Its policy spans all the action types it serves.

use super::lifecycle::RunId;
use super::policy::PolicyState;
use crate::graph::SlotId;
use crate::support::id_map::{IdMap, IdSet};

/// A method of one instance of a state.
#[derive(Clone, Copy)]
pub(crate) struct MethodId {
    pub(crate) slot: SlotId,
    pub(crate) number: u64,
}

#[derive(Default)]
struct Method {
    runs: IdSet<RunId>,
    /// Made by the first run, if the method's options need it.
    policy: Option<Box<PolicyState>>,
    /// It has no handler any more, and goes with its last run.
    is_retired: bool,
}

/// A method takes no room before its first run.
#[derive(Default)]
pub(crate) struct Methods {
    by_slot: Vec<IdMap<u64, Method>>,
}

impl Methods {
    /// Returns what there is to drop.
    pub(crate) fn retire(&mut self, id: MethodId) -> Option<Box<PolicyState>> {
        let method = self.get(id)?;
        method.is_retired = true;
        if !method.runs.is_empty() {
            return None;
        }
        self.by_slot[id.slot.index()].remove(id.number)?.policy
    }

    pub(crate) fn add_run(&mut self, id: MethodId, run: RunId) {
        self.entry(id).runs.insert(run, ());
    }

    pub(crate) fn remove_run(&mut self, id: MethodId, run: RunId) {
        let method = self.get(id).expect("a method outlives its runs");
        method.runs.remove(run);
        if method.is_retired {
            self.retire(id);
        }
    }

    pub(crate) fn newest_run(&mut self, id: MethodId) -> Option<RunId> {
        self.get(id)?.runs.newest()
    }

    pub(crate) fn runs_of_state(&mut self, slot: SlotId) -> impl Iterator<Item = RunId> {
        slot.entry(&mut self.by_slot).values().flat_map(|method| method.runs.ids())
    }

    pub(crate) fn policy(&mut self, id: MethodId) -> &mut Option<Box<PolicyState>> {
        &mut self.entry(id).policy
    }

    /// The state has gone, and its runs before it. Returns what there is to drop.
    pub(crate) fn remove(&mut self, slot: SlotId) -> Option<impl Send + use<>> {
        self.by_slot.get_mut(slot.index()).map(std::mem::take)
    }

    /// Forgets the caches and throttle windows of a state, and returns them.
    pub(crate) fn forget(&mut self, slot: SlotId) -> Vec<impl Send + use<>> {
        let methods = slot.entry(&mut self.by_slot).iter_mut();
        methods.filter_map(|(_, method)| Some(method.policy.as_mut()?.forget())).collect()
    }

    #[inline]
    fn get(&mut self, id: MethodId) -> Option<&mut Method> {
        self.by_slot.get_mut(id.slot.index())?.get_mut(id.number)
    }

    #[inline]
    fn entry(&mut self, id: MethodId) -> &mut Method {
        let methods = id.slot.entry(&mut self.by_slot);
        if methods.get(id.number).is_none() {
            methods.insert_anywhere(id.number, Method::default());
        }
        methods.get_mut(id.number).expect("it is there now")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_retired_method_stays_for_its_runs() {
        let mut methods = Methods::default();
        let [kept, retired, other] =
            [(3, 1), (3, 2), (1, 1)].map(|(slot, number)| MethodId { slot: SlotId(slot), number });
        for (run, method) in (1..).zip([kept, retired, other, kept]) {
            methods.add_run(method, RunId(run));
        }
        methods.retire(retired);
        assert_eq!(methods.newest_run(kept), Some(RunId(4)));
        assert!(methods.runs_of_state(SlotId(3)).eq([1, 4, 2].map(RunId)));
        methods.remove_run(retired, RunId(2));
        assert_eq!(methods.by_slot[3].len(), 1);
    }
}
