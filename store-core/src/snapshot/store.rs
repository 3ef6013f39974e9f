//! Taking a snapshot of a store, and restoring one.

use std::any::Any;

use super::{DataError, Snapshot};
use crate::codec::Rules;
use crate::engine;
use crate::model::error::{Error, ErrorKind};
use crate::model::plugin::Cause;
use crate::model::state::StateInfo;
use crate::store::Store;

impl Store {
    /// Every state that has the `serde` or `persist` option, as it is at one moment.
    ///
    /// # Errors
    /// A [`DataError`] if a value would not read back, such as NaN or a map
    /// with tuple keys. Also if a state is in the middle of a write, or the store is closed.
    pub fn snapshot(&self) -> Result<Snapshot, Error> {
        let mut snapshot = Snapshot::default();
        for (state, json) in self.encode_all(Rules::default())? {
            let read_back = state.codec()?.decode(state.name(), &json);
            read_back.map_err(|error| Error::new(error.on_reading_back()))?;
            snapshot.insert(&state, json)?;
        }
        Ok(snapshot)
    }

    /// Cancels the runs of the states in `snapshot`, then gives them its values as one change.
    /// Other states stay as they are. From a synchronous handler, the change is queued.
    ///
    /// # Errors
    /// A [`DataError`] if a value does not fit its state. Also if the store
    /// lacks one of the states, or is closed. After an error, nothing has changed.
    pub fn restore(&self, snapshot: &Snapshot) -> Result<(), Error> {
        let states = self.state_infos()?;
        let values = snapshot.states.iter().map(|(name, json)| {
            let state = states.iter().find(|state| state.name() == name);
            let state = state.ok_or_else(|| absent(name))?;
            Ok((state.id, state.codec()?.decode(name, json.get()).map_err(Error::new)?))
        });
        self.replace_states(values.collect::<Result<_, Error>>()?, Cause::Restore)
    }

    pub(super) fn encode_all(&self, rules: Rules<'_>) -> Result<Vec<(StateInfo, String)>, Error> {
        let _locked = engine::read_open(&self.shared)?;
        let states = self.state_infos()?.into_iter().filter(StateInfo::is_serde);
        states.map(|state| Ok((state.clone(), self.encode(&state, rules)?))).collect()
    }

    pub(super) fn state_infos(&self) -> Result<Vec<StateInfo>, Error> {
        Ok(engine::read_open(&self.shared)?.states.borrow().infos())
    }

    pub(super) fn encode(&self, state: &StateInfo, rules: Rules<'_>) -> Result<String, Error> {
        let codec = state.codec()?;
        self.with_value(state, |value| codec.encode(state.name(), value, rules))
    }

    pub(crate) fn with_value<R>(
        &self,
        state: &StateInfo,
        read: impl FnOnce(&dyn Any) -> Result<R, DataError>,
    ) -> Result<R, Error> {
        let locked = engine::read_open(&self.shared)?;
        let slot = locked.graph.slot_for(&state.id);
        if !slot.is_present() {
            return Err(state.id.absent());
        }
        locked.graph.depend_on(slot);
        read(&*slot.borrow()?).map_err(Error::new)
    }
}

fn absent(name: &str) -> Error {
    Error::store(
        ErrorKind::StateAbsent,
        format_args!(
            "the snapshot has a state {name:?} that is not in the store: add the state first, \
             or leave it out with `snapshot.remove({name:?})`"
        ),
    )
}
