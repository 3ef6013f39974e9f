//! How states and actions marked `serde` turn into JSON and back.
//!
//! States travel as JSON text, not as a `Value`, which would sort the keys of an ordered map and
//! cannot hold a 128-bit integer.

#[cfg(not(feature = "serde"))]
pub mod absent;
#[cfg(feature = "serde")]
pub(crate) mod canonical;
#[cfg(feature = "serde")]
mod fault;
#[cfg(feature = "serde")]
pub(crate) mod image;
#[cfg(feature = "serde")]
pub(crate) mod json;
#[cfg(feature = "serde")]
mod persist;
#[cfg(feature = "serde")]
pub(crate) mod rows;
mod secret;
#[cfg(feature = "serde")]
mod strict;
#[cfg(feature = "serde")]
pub(crate) mod text;
#[cfg(feature = "serde")]
mod typed;
#[cfg(feature = "serde")]
mod unmask;
#[cfg(feature = "serde")]
pub(crate) mod wide;

#[cfg(all(feature = "serde", feature = "query"))]
pub(crate) use secret::with_stand_in;
pub use secret::{SecretsNeedSerializeDerivedBelowTheAttribute, stand_in};
#[cfg(feature = "serde")]
pub use {
    fault::DataError,
    persist::{Persist, PersistField, migrate},
    typed::Codec,
};
#[cfg(feature = "serde")]
pub(crate) use {
    persist::AnyPersist,
    strict::Rules,
    typed::{AnyCodec, AnyValue},
    unmask::holds_mask,
};

/// The serde functions of one type: none without the `serde` feature.
#[cfg(not(feature = "serde"))]
pub struct Codec<T>(std::marker::PhantomData<fn() -> T>);

/// What `persist` says of a state: nothing without the `serde` feature.
#[cfg(not(feature = "serde"))]
pub struct Persist<T>(std::marker::PhantomData<fn() -> T>);
