//! Telling values and threads apart without holding on to them.

use std::cell::Cell;
use std::num::NonZeroUsize;
use std::ptr::NonNull;

use super::sync::thread_local;

thread_local! {
    static MARKER: Cell<u8> = const { Cell::new(0) };
}

/// The identity of a value that does not move.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Address(NonZeroUsize);

impl Address {
    #[inline]
    pub(crate) fn of<T>(value: &T) -> Self {
        Self(NonNull::from(value).addr())
    }

    #[inline]
    pub(crate) fn get(self) -> usize {
        self.0.get()
    }

    #[inline]
    pub(crate) fn of_this_thread() -> Self {
        MARKER.with(Self::of)
    }
}
