//! The states of a store, in the order of adding, with their initial values and hooks.

use std::sync::Arc;

use super::outcome::Failure;
use super::scope::Scope;
use super::services::Need;
use crate::graph::{Asker, NodeId, SlotId, StateValue};
use crate::model::error::{Error, ErrorKind, contain};
use crate::model::state::StateInfo;

type HookFn = Box<dyn FnMut(&Scope<'_>) -> Result<(), Failure> + Send>;
pub(crate) type Initial = Box<dyn FnMut() -> StateValue + Send>;
pub(crate) type Starter = Arc<dyn Fn(Asker<'_>) + Send + Sync>;

/// An `#[on_change]` or `#[on_remove]` method.
pub(crate) struct Hook {
    pub(crate) name: &'static str,
    pub(crate) call: HookFn,
}

impl Hook {
    pub(crate) fn run(&mut self, scope: &Scope<'_>) {
        let (state, name) = (scope.slot.state, self.name);
        let result = contain(&format_args!("hook `{state}::{name}`"), || (self.call)(scope));
        let error = result.map_or_else(Some, |result| result.err().map(Failure::into_error));
        if let Some(error) = error.filter(|error| !error.is_canceled() && !error.is_handled()) {
            scope.resources.reporter.report(error);
        }
    }
}

pub(crate) struct StateEntry {
    pub(crate) info: StateInfo,
    pub(crate) slot: SlotId,
    /// Orders the handlers of different instances.
    pub(crate) number: u64,
    /// Taken out while it is called, since it may come back to the store.
    pub(crate) initial: Option<Initial>,
    pub(crate) on_remove: Vec<Hook>,

    /// Dispatches the actions of its `#[on_init(background)]` hooks.
    pub(crate) start_background: Option<Starter>,
    /// Its `#[on_change]` hooks.
    pub(crate) observers: Vec<NodeId>,
}

/// A list will do: a program has only as many states as it has types.
pub(crate) struct States {
    entries: Vec<StateEntry>,
    /// Until the store is built, the services that its states need.
    unchecked_needs: Option<Vec<Need>>,
}

impl Default for States {
    fn default() -> Self {
        Self { entries: Vec::new(), unchecked_needs: Some(Vec::new()) }
    }
}

impl States {
    pub(crate) fn check_name(&self, new: &StateInfo) -> Result<(), Error> {
        let Some(old) = self.entries.iter().find(|old| old.info.name() == new.name()) else {
            return Ok(());
        };
        let message = if old.info.id.type_id == new.id.type_id {
            format!("state `{}` (\"{}\") was added twice: add it once", new.id, new.name())
        } else {
            format!(
                "states `{}` and `{}` are both named \"{}\": give one `#[state(name = \"..\")]`",
                (old.info.id.type_name)(),
                (new.id.type_name)(),
                new.name()
            )
        };
        Err(Error::store(ErrorKind::DuplicateName, message))
    }

    pub(crate) fn add(&mut self, entry: StateEntry, needs: Vec<Need>) {
        // Most children have one state, and there may be very many of them.
        self.entries.reserve_exact(1);
        self.entries.push(entry);
        if let Some(unchecked) = &mut self.unchecked_needs {
            unchecked.extend(needs);
        }
    }

    pub(crate) fn is_built(&self) -> bool {
        self.unchecked_needs.is_none()
    }

    /// Returns the services that the states so far need.
    pub(crate) fn finish_building(&mut self) -> Vec<Need> {
        self.unchecked_needs.take().unwrap_or_default()
    }

    pub(crate) fn get(&mut self, slot: SlotId) -> Option<&mut StateEntry> {
        self.entries.iter_mut().find(|entry| entry.slot == slot)
    }

    pub(crate) fn remove(&mut self, slot: SlotId) -> Option<StateEntry> {
        let position = self.entries.iter().position(|entry| entry.slot == slot)?;
        Some(self.entries.remove(position))
    }

    pub(crate) fn slots(&self) -> Vec<SlotId> {
        self.entries.iter().map(|entry| entry.slot).collect()
    }

    pub(crate) fn infos(&self) -> Vec<StateInfo> {
        self.entries.iter().map(|entry| entry.info.clone()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::state::StateId;

    #[crate::state]
    struct Cart;

    #[crate::state(name = "cart")]
    struct Basket;

    #[test]
    fn a_name_is_taken_until_its_state_is_removed() {
        let [cart, basket] = [StateId::new::<Cart>(), StateId::new::<Basket>()].map(StateInfo::new);
        let (initial, on_remove, observers) = Default::default();
        let mut states = States::default();
        let info = cart.clone();
        states.add(
            StateEntry {
                info,
                slot: SlotId(4),
                number: 0,
                start_background: None,
                initial,
                on_remove,
                observers,
            },
            Vec::new(),
        );
        assert!(states.check_name(&cart).unwrap_err().to_string().contains("added twice"));
        assert!(states.check_name(&basket).unwrap_err().to_string().contains("both named"));
        assert!(states.remove(SlotId(4)).is_some() && states.check_name(&basket).is_ok());
    }
}
