//! The serde functions of one type, and the same with the type erased.

use std::any::Any;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::fault::{DataError, Fault};
use super::json;
use super::strict::{Rules, Strict};
use crate::error::contain;

/// The JSON key paths of a type's `#[secret]` fields. An empty path is the whole value.
pub type SecretPaths = &'static [&'static [&'static str]];

type AnyValue = Box<dyn Any + Send>;

const MASK: &str = "***";
const MASK_JSON: &str = "\"***\"";

/// The serde functions of one type.
pub struct Codec<T> {
    pub(crate) encode: fn(&T) -> serde_json::Result<Value>,
    pub(crate) decode: fn(&str) -> serde_json::Result<T>,
    pub(crate) secrets: SecretPaths,
    pub(crate) erased: AnyCodec,
}

impl<T: Serialize + DeserializeOwned + Send + 'static> Codec<T> {
    /// The codec that the type's own serde implementations give.
    pub const fn json(secrets: SecretPaths) -> Self {
        let erased = AnyCodec { encode: encode::<T>, decode: decode::<T>, secrets };
        Self {
            encode: |value| serde_json::to_value(value),
            decode: |json| serde_json::from_str(json),
            secrets,
            erased,
        }
    }
}

/// The codec of a state, whatever its type. Its errors name the state and show no secret.
#[derive(Clone, Copy)]
pub(crate) struct AnyCodec {
    encode: fn(&dyn Any, Rules<'_>) -> Result<String, Fault>,
    decode: fn(&str) -> Result<AnyValue, Fault>,
    secrets: SecretPaths,
}

impl AnyCodec {
    pub(crate) fn encode(
        &self,
        state: &str,
        value: &dyn Any,
        rules: Rules<'_>,
    ) -> Result<String, DataError> {
        let encoded = self.guard("its `Serialize`", || (self.encode)(value, rules));
        encoded.map_err(|fault| DataError::unwritable(state, fault))
    }

    pub(crate) fn decode(&self, state: &str, json: &str) -> Result<AnyValue, DataError> {
        let decoded = self.guard("its `Deserialize`", || (self.decode)(json));
        decoded.map_err(|fault| DataError::unreadable(state, fault))
    }

    pub(crate) fn has_secrets(&self) -> bool {
        !self.secrets.is_empty()
    }

    /// `json` with each secret as `"***"`.
    pub(crate) fn mask(&self, json: String) -> String {
        let mask =
            |json: String, path: &&[&str]| json::replace(&json, path, MASK_JSON).unwrap_or(json);
        self.secrets.iter().fold(json, mask)
    }

    /// `json` with each masked secret as it is in `live`.
    pub(crate) fn unmask(&self, state: &str, json: &str, live: &str) -> Result<String, DataError> {
        let mut json = json.to_owned();
        for path in self.secrets {
            if json::find(&json, path) != Some(MASK_JSON) {
                continue;
            }
            let unmasked = json::find(live, path).and_then(|live| json::replace(&json, path, live));
            json = unmasked.ok_or_else(|| {
                let cause = "the secret is masked, and the state holds none to put in its place";
                DataError::unreadable(state, Fault::at(path, cause))
            })?;
        }
        Ok(json)
    }

    fn guard<R>(&self, what: &str, code: impl FnOnce() -> Result<R, Fault>) -> Result<R, Fault> {
        let result = contain(&what, code).unwrap_or_else(|panic| Err(Fault::at(&[], panic)));
        result.map_err(|fault| fault.without_secrets(self.secrets))
    }
}

fn encode<T: Serialize + 'static>(value: &dyn Any, rules: Rules<'_>) -> Result<String, Fault> {
    let value = Strict::new(value.downcast_ref::<T>().expect("a codec fits its state"), rules);
    // Tracking the path is slow, so it is left for a second pass over a value that fails.
    serde_json::to_string(&value).map_err(|first| {
        let mut nowhere = serde_json::Serializer::new(std::io::sink());
        let second = serde_path_to_error::serialize(&value, &mut nowhere);
        second.map_or_else(Fault::from, |()| Fault::at(&[], first))
    })
}

fn decode<T: DeserializeOwned + Send + 'static>(json: &str) -> Result<AnyValue, Fault> {
    let value = serde_json::from_str::<T>(json).map_err(|first| {
        let mut again = serde_json::Deserializer::from_str(json);
        let second = serde_path_to_error::deserialize::<_, T>(&mut again);
        second.map_or_else(Fault::from, |_| Fault::at(&[], first))
    })?;
    Ok(Box::new(value))
}

/// Overwrites what stands at each of `secrets` with `"***"`.
pub(crate) fn mask(json: &mut Value, secrets: SecretPaths) {
    for path in secrets {
        let secret = path.iter().try_fold(&mut *json, |value, key| match value {
            Value::Array(items) => items.get_mut(key.parse::<usize>().ok()?),
            _ => value.get_mut(key),
        });
        if let Some(secret) = secret {
            *secret = MASK.into();
        }
    }
}
