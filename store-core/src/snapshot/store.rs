//! Taking a snapshot of a store, and restoring one.

use std::any::Any;

use super::children::{self, Census, Children, Found, Waiting};
use super::{DataError, Snapshot};
use crate::codec::Rules;
use crate::engine::{self, Replacement};
use crate::model::error::{Error, ErrorKind};
use crate::model::plugin::Cause;
use crate::model::state::StateInfo;
use crate::store::Store;

impl Store {
    /// Every state that has the `serde` or `persist` option, as it is at one moment, in this store
    /// and its named children. Restored data that waits for a child is included.
    ///
    /// # Errors
    /// A [`DataError`] if a value would not read back, such as NaN or a map
    /// with tuple keys. Also if a state is in the middle of a write, or the store is closed.
    pub fn snapshot(&self) -> Result<Snapshot, Error> {
        let (mut snapshot, locked) = (Snapshot::default(), self.read_open()?);
        let encoded = self.encode_all(Rules::default())?;
        for (label, data) in children::waiting(&locked, self.id) {
            if let Waiting::Snapshot(json) = data {
                snapshot.states.insert(label, json);
            }
        }
        drop(locked);
        for (Found { label, state, .. }, json) in encoded {
            let read_back = state.codec()?.decode(&label, &json);
            read_back.map_err(|error| Error::new(error.on_reading_back()))?;
            snapshot.insert(&label, json)?;
        }
        Ok(snapshot)
    }

    /// Cancels the runs of the states in `snapshot`, then gives them its values as one change.
    /// Other states stay as they are. From a synchronous handler, the change is queued.
    /// Data for a child that is not open waits until it is.
    ///
    /// # Errors
    /// A [`DataError`] if a value does not fit its state. Also if the store
    /// lacks one of the states, or is closed. After an error, nothing has changed.
    pub fn restore(&self, snapshot: &Snapshot) -> Result<(), Error> {
        let (census, mut values, mut waiting) =
            (Census::take(self, Children::Named)?, Vec::new(), Vec::new());
        for (label, json) in &snapshot.states {
            match census.find(label) {
                Some(Found { store, state, .. }) => {
                    let value = state.codec()?.decode(label, json.get()).map_err(Error::new)?;
                    values.push(Replacement { store: store.id, state: state.id, value });
                }
                None if census.may_wait(label) => {
                    waiting.push((label.clone(), Waiting::Snapshot(json.clone())))
                }
                None => return Err(absent(label)),
            }
        }
        self.try_change("replace", move |locked, store| {
            engine::replace(locked, values, Cause::Restore)?;
            children::keep(locked, store, waiting);
            Ok(())
        })
    }

    pub(super) fn encode_all(&self, rules: Rules<'_>) -> Result<Vec<(Found, String)>, Error> {
        self.encode_some(rules, &|_| true)
    }

    pub(crate) fn encode_some(
        &self,
        rules: Rules<'_>,
        is_wanted: &dyn Fn(&StateInfo) -> bool,
    ) -> Result<Vec<(Found, String)>, Error> {
        let _locked = self.read_open()?;
        let states = Census::take(self, Children::Named)?
            .states
            .into_iter()
            .filter(|it| it.state.is_serde() && is_wanted(&it.state));
        states
            .map(|found| found.store.encode(&found.state, rules).map(|json| (found, json)))
            .collect()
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
        let locked = self.read_open()?;
        let slot = locked.graph.own_slot(self.id, state.id)?;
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
