//! Tells by its type, through any alias, whether a field is an `Entities`.

use std::hash::Hash;
use std::ops::Deref;

use super::{Collection, Entities, Patchable};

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

/// The same for `ProbeMut(&mut field).rows()`.
pub struct ProbeMut<'a, T: ?Sized>(pub &'a mut T);

impl<'a, K: Eq + Hash + 'static, V: 'static> ProbeMut<'a, Entities<K, V>> {
    /// The field.
    pub fn rows(self) -> Option<&'a mut dyn Patchable> {
        Some(self.0)
    }
}

impl Plain {
    /// Nothing.
    pub fn rows(&self) -> Option<&'static mut dyn Patchable> {
        None
    }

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

impl<T: ?Sized> Deref for ProbeMut<'_, T> {
    type Target = Plain;

    fn deref(&self) -> &Plain {
        &Plain
    }
}
