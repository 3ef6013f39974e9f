//! How states and actions marked `serde` turn into JSON and back.

#[cfg(feature = "serde")]
use serde_json::Value;

/// The JSON key paths of a type's `#[secret]` fields. An empty path is the whole value.
pub type SecretPaths = &'static [&'static [&'static str]];

/// The serde functions of one type.
#[cfg(feature = "serde")]
pub struct Codec<T> {
    pub(crate) encode: fn(&T) -> serde_json::Result<Value>,
    pub(crate) secrets: SecretPaths,
}

/// The serde functions of one type: none without the `serde` feature.
#[cfg(not(feature = "serde"))]
pub struct Codec<T>(std::marker::PhantomData<fn() -> T>);

#[cfg(feature = "serde")]
impl<T: serde::Serialize + serde::de::DeserializeOwned> Codec<T> {
    /// The codec that the type's own serde implementations give.
    pub const fn json(secrets: SecretPaths) -> Self {
        Self { encode: |value| serde_json::to_value(value), secrets }
    }
}

/// Overwrites what stands at each of `secrets` with `"***"`.
#[cfg(feature = "serde")]
pub(crate) fn mask(json: &mut Value, secrets: SecretPaths) {
    for path in secrets {
        let secret = path.iter().try_fold(&mut *json, |value, key| match value {
            Value::Array(items) => items.get_mut(key.parse::<usize>().ok()?),
            _ => value.get_mut(key),
        });
        if let Some(secret) = secret {
            *secret = "***".into();
        }
    }
}
