//! A `RefCell` for the store's own tables.

use std::cell::{Ref, RefMut};
use std::ops::Deref;

/// A conflict between borrows is a bug of this crate. Only a debug build says where, since naming
/// each of the places takes a good part of a web page.
#[derive(Default)]
pub(crate) struct RefCell<T>(std::cell::RefCell<T>);

impl<T> RefCell<T> {
    pub(crate) const fn new(value: T) -> Self {
        Self(std::cell::RefCell::new(value))
    }

    #[inline]
    #[cfg_attr(debug_assertions, track_caller)]
    pub(crate) fn borrow(&self) -> Ref<'_, T> {
        let Ok(value) = self.0.try_borrow() else { conflict() };
        value
    }

    #[inline]
    #[cfg_attr(debug_assertions, track_caller)]
    pub(crate) fn borrow_mut(&self) -> RefMut<'_, T> {
        let Ok(value) = self.0.try_borrow_mut() else { conflict() };
        value
    }

    #[inline]
    #[cfg_attr(debug_assertions, track_caller)]
    pub(crate) fn replace(&self, value: T) -> T {
        std::mem::replace(&mut self.borrow_mut(), value)
    }

    #[inline]
    #[cfg_attr(debug_assertions, track_caller)]
    pub(crate) fn take(&self) -> T
    where
        T: Default,
    {
        self.replace(T::default())
    }
}

impl<T> Deref for RefCell<T> {
    type Target = std::cell::RefCell<T>;

    #[inline]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

#[cold]
#[inline(never)]
#[cfg_attr(debug_assertions, track_caller)]
fn conflict() -> ! {
    panic!("store: a table was used while it was borrowed, which is a bug in the store")
}
