//! How states and actions marked `serde` turn into JSON and back.
//!
//! States travel as JSON text, not as a `Value`, which would sort the keys of an ordered map and
//! cannot hold a 128-bit integer.

#[cfg(feature = "serde")]
mod fault;
#[cfg(feature = "serde")]
pub(crate) mod json;
#[cfg(feature = "storage")]
mod persist;
#[cfg(feature = "serde")]
mod strict;
#[cfg(feature = "serde")]
pub(crate) mod text;
#[cfg(feature = "serde")]
mod typed;

#[cfg(feature = "serde")]
pub use {fault::DataError, typed::Codec};
#[cfg(feature = "serde")]
pub(crate) use {
    strict::Rules,
    typed::{AnyCodec, mask},
};

#[cfg(feature = "storage")]
pub(crate) use persist::AnyPersist;
#[cfg(feature = "storage")]
pub use persist::{Persist, PersistField, migrate};

/// What `persist` says of a state: nothing without the `storage` feature.
#[cfg(not(feature = "storage"))]
pub struct Persist<T>(std::marker::PhantomData<fn() -> T>);

/// The serde functions of one type: none without the `serde` feature.
#[cfg(not(feature = "serde"))]
pub struct Codec<T>(std::marker::PhantomData<fn() -> T>);
