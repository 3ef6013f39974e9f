//! What loggers and debuggers see of states: JSON with the secrets masked.

use serde_json::Value;

use super::Snapshot;
use super::children::{Census, Children, Found};
use crate::codec::{Rules, holds_mask};
use crate::engine::{self, Replacement};
use crate::model::action::AnyAction;
use crate::model::error::Error;
use crate::model::plugin::Cause;
use crate::model::state::StateInfo;
use crate::store::Host;

impl Host {
    /// One state as JSON, with its `#[secret]` values as `"***"`.
    ///
    /// # Errors
    /// If the state [lacks the `serde` option](StateInfo::is_serde), holds a value that JSON does
    /// not have, is absent or is in the middle of a write.
    pub fn masked_state(&self, state: &StateInfo) -> Result<Value, Error> {
        serde_json::from_str(&self.masked_state_text(state)?).map_err(Error::new)
    }

    /// [`masked_state`](Self::masked_state) as text, which keeps the order of maps and every digit.
    ///
    /// # Errors
    /// As for `masked_state`.
    pub fn masked_state_text(&self, state: &StateInfo) -> Result<String, Error> {
        self.encode(state, Rules::masked())
    }

    /// Reads the action with this [name](crate::Action::NAME) from its JSON.
    ///
    /// # Errors
    /// If the store handles no `serde` action of that name or more than one, the JSON does not
    /// fit it, or a secret in it is `"***"`.
    pub fn parse_action(&self, name: &str, json: &str) -> Result<AnyAction, Error> {
        let parsers = self.read_open()?.registry.borrow().parsers(name);
        let parsed = match parsers[..] {
            [parser] => (parser.parse)(json).map_err(|error| format!("not a `{name}`: {error}")),
            [] => Err(format!("the store handles no action {name:?} that has the `serde` option")),
            [one, other, ..] => Err(format!(
                "the store handles several actions named {name:?}, such as {:?} and {:?}",
                (one.qualified_name)(),
                (other.qualified_name)()
            )),
        };
        parsed.map_err(Error::new)
    }

    /// A snapshot with the `#[secret]` values as `"***"`.
    ///
    /// # Errors
    /// If a state holds a value that JSON does not have, or is in the middle of a write.
    pub fn masked_snapshot(&self) -> Result<Snapshot, Error> {
        let mut snapshot = Snapshot::default();
        for (found, json) in self.encode_all(Rules::masked())? {
            snapshot.insert(&found.label, json)?;
        }
        Ok(snapshot)
    }

    /// Like [`Store::restore`](crate::Store::restore), except that a secret that is `"***"` keeps
    /// its live value, and that states which are not in the store now are passed over.
    ///
    /// # Errors
    /// If a value does not fit its state, a masked secret has no live value (an enum is in another
    /// variant, or a row is gone), or the store is closed. After an error, nothing has changed.
    pub fn restore_masked(&self, snapshot: &Snapshot, cause: Cause) -> Result<(), Error> {
        let mut values = Vec::new();
        for Found { label, store, state } in Census::take(self, Children::All)?.states {
            let Some(json) = snapshot.states.get(&label) else { continue };
            let (codec, name) = (state.codec()?, state.name());
            let value = if holds_mask(json.get()) {
                let live = store.with_value(&state, |value| codec.live(name, value))?;
                codec.unmask(name, json.get(), &live)
            } else {
                codec.decode(name, json.get())
            };
            values.push(Replacement {
                store: store.id,
                state: state.id,
                value: value.map_err(Error::new)?,
            });
        }
        self.try_change("replace", move |locked, _| engine::replace(locked, values, cause))
    }
}
