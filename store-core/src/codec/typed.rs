//! The serde functions of one type, and the same with the type erased.

use std::any::Any;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::fault::{DataError, Fault};
use super::secret::with_stand_in;
use super::strict::{MASK, Rules, Strict};
use crate::model::error::contain;

pub(crate) type AnyValue = Box<dyn Any + Send>;

/// The serde functions of one type.
pub struct Codec<T> {
    /// Masks the secrets.
    pub(crate) show: fn(&T) -> serde_json::Result<Value>,
    pub(crate) decode: fn(&str) -> serde_json::Result<T>,
    pub(crate) erased: AnyCodec,
}

impl<T: Serialize + DeserializeOwned + Send + 'static> Codec<T> {
    /// The codec that the type's own serde implementations give.
    pub const fn json() -> Self {
        let erased = AnyCodec { encode: encode::<T>, decode: decode::<T> };
        Self {
            show: |value| with_stand_in(Some(MASK), || serde_json::to_value(value)),
            decode: |json| serde_json::from_str(json),
            erased,
        }
    }
}

/// The codec of a state, whatever its type. Its errors name the state and show no secret.
#[derive(Clone, Copy)]
pub(crate) struct AnyCodec {
    encode: fn(&dyn Any, Rules<'_>) -> Result<String, Fault>,
    decode: fn(&str) -> Result<AnyValue, Fault>,
}

impl AnyCodec {
    pub(crate) fn encode(
        &self,
        state: &str,
        value: &dyn Any,
        rules: Rules<'_>,
    ) -> Result<String, DataError> {
        let encoded = with_stand_in(rules.stand_in, || {
            guard("its `Serialize`", || (self.encode)(value, rules))
        });
        encoded.map_err(|fault| DataError::unwritable(state, fault))
    }

    pub(crate) fn decode(&self, state: &str, json: &str) -> Result<AnyValue, DataError> {
        let decoded = guard("its `Deserialize`", || (self.decode)(json));
        decoded.map_err(|fault| DataError::unreadable(state, fault.without_values(json)))
    }
}

fn guard<R>(what: &str, code: impl FnOnce() -> Result<R, Fault>) -> Result<R, Fault> {
    contain(&what, code).unwrap_or_else(|panic| Err(Fault::at(&[], panic)))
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
