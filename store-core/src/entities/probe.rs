//! Tells by its type, through any alias, whether a field is an `Entities`.

use std::ops::Deref;

use super::{Collection, Entities};

/// `Probe(&field).collection()` is `Some` for an `Entities`, and for any other type derefs to
/// the method that gives `None`.
pub struct Probe<'a, T: ?Sized>(pub &'a T);

/// What [`Probe`] falls back to.
pub struct Plain;

impl<'a, K, V> Probe<'a, Entities<K, V>> {
    /// The field.
    pub fn collection(&self) -> Option<&'a dyn Collection> {
        Some(self.0)
    }
}

impl Plain {
    /// Nothing.
    pub fn collection(&self) -> Option<&'static dyn Collection> {
        None
    }
}

impl<T: ?Sized> Deref for Probe<'_, T> {
    type Target = Plain;

    fn deref(&self) -> &Plain {
        &Plain
    }
}
