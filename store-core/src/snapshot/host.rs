//! What loggers and debuggers see of states: JSON with the secrets masked.

use serde_json::Value;

use super::Snapshot;
use crate::codec::Rules;
use crate::dispatch::Cause;
use crate::error::Error;
use crate::state::StateInfo;
use crate::store::Host;

impl Host {
    /// One state as JSON, with its `#[secret]` values as `"***"`.
    ///
    /// # Errors
    /// If the state [lacks the `serde` option](StateInfo::is_serde), holds a value that JSON does
    /// not have, is absent or is in the middle of a write.
    pub fn masked_state(&self, state: &StateInfo) -> Result<Value, Error> {
        let json = state.codec()?.mask(self.encode(state, Rules::default())?);
        serde_json::from_str(&json).map_err(Error::new)
    }

    /// A snapshot with the `#[secret]` values as `"***"`.
    ///
    /// # Errors
    /// If a state holds a value that JSON does not have, or is in the middle of a write.
    pub fn masked_snapshot(&self) -> Result<Snapshot, Error> {
        let mut snapshot = Snapshot::default();
        for (state, json) in self.encode_all()? {
            snapshot.insert(&state, state.codec()?.mask(json))?;
        }
        Ok(snapshot)
    }

    /// Like [`Store::restore`](crate::Store::restore), except that a secret that is `"***"` keeps
    /// its live value, and that states which are not in the store now are passed over.
    ///
    /// # Errors
    /// If a value does not fit its state, a masked secret has no live value (an enum is in another
    /// variant), or the store is closed. After an error, nothing has changed.
    pub fn restore_masked(&self, snapshot: &Snapshot, cause: Cause) -> Result<(), Error> {
        let mut values = Vec::new();
        for state in self.core.access(|inner| Ok(inner.state_infos()))? {
            let Some(json) = snapshot.states.get(state.name()) else { continue };
            let (codec, name) = (state.codec()?, state.name());
            let value = if codec.has_secrets() {
                let live = self.encode(&state, Rules::default())?;
                codec.unmask(name, json.get(), &live).and_then(|json| codec.decode(name, &json))
            } else {
                codec.decode(name, json.get())
            };
            values.push((state.id, value.map_err(Error::new)?));
        }
        self.replace_states(values, cause)
    }
}
