//! The switch that makes `#[secret]` fields serialize as a mask.
//!
//! Each such field asks [`stand_in`] as it is written. The answer belongs to the thread and not to
//! the serializer, so it also reaches a field that serde buffers, or that a `Serialize` by hand
//! passes through a serializer of its own.

use std::cell::Cell;

thread_local! {
    static STAND_IN: Cell<Option<&'static str>> = const { Cell::new(None) };
}

/// The text to write in place of a secret. `None` asks for the real value.
pub fn stand_in() -> Option<&'static str> {
    STAND_IN.get()
}

/// Runs `write` with this answer for [`stand_in`].
#[cfg(feature = "serde")]
pub(crate) fn with_stand_in<R>(text: Option<&'static str>, write: impl FnOnce() -> R) -> R {
    struct Restore(Option<&'static str>);

    impl Drop for Restore {
        fn drop(&mut self) {
            STAND_IN.set(self.0);
        }
    }

    let _restore = Restore(STAND_IN.replace(text));
    write()
}

/// Implemented for a type with secrets and no `Serialize` that the attribute can see. One that it
/// cannot see would not mask them, and makes the two impls conflict.
pub trait SecretsNeedSerializeDerivedBelowTheAttribute {}

#[cfg(feature = "serde")]
impl<T: serde::Serialize> SecretsNeedSerializeDerivedBelowTheAttribute for T {}
