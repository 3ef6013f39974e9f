//! What generated code names of serde, for when the feature is off. With these in its place, the
//! only error is the one that asks for the feature.

pub use store_macros::{Nothing as Deserialize, Nothing as Serialize};

/// Every type has it.
pub trait Serialize {
    /// Cannot be called, since there is no serializer.
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str("")
    }
}

impl<T: ?Sized> Serialize for T {}

/// No type has it.
pub trait Serializer {
    /// Success.
    type Ok;
    /// Failure.
    type Error;

    /// Writes a string.
    fn serialize_str(self, text: &str) -> Result<Self::Ok, Self::Error>;
}

/// Reading.
pub mod de {
    pub use super::Serialize as DeserializeOwned;
}
