//! The one door for generated code. Nothing here is public API.

use std::fmt;

#[cfg(feature = "serde")]
pub use serde;

pub use crate::__codec as codec;
pub use crate::action::{Action, Keyed};
pub use crate::codec::Codec;
pub use crate::ctx::Ctx;
pub use crate::dispatch::Failure;
pub use crate::entities::Probe;
pub use crate::error::Error;
pub use crate::fields::{Field, Fields, Reach};
pub use crate::register::{
    Call, Declares, HandlerReturn, Inputs, Observes, Registrar, Route, State, finish, finish_when,
};
pub use crate::select::{Definition, Reader, Selector, SelectorFamily};
pub use crate::state::{StateId, StateType, state_name};

/// The mask for these field names, as the impl block of `S` means them.
pub const fn fields<S: State>(names: &[&str]) -> Fields {
    Fields::resolve(S::FIELDS, S::MODULE, S::BLOCK_MODULE, names)
}

/// The mask for one field, as the type's own definition means it.
pub const fn own_field<S: StateType>(name: &str) -> Fields {
    Fields::resolve(S::FIELDS, S::MODULE, S::MODULE, &[name])
}

/// The handle of a selector without parameters.
pub const fn selector<V>(definition: &'static Definition<(), V>) -> Selector<V> {
    Selector(definition)
}

/// The handle of a selector with parameters.
pub const fn family<K, V>(definition: &'static Definition<K, V>) -> SelectorFamily<K, V> {
    SelectorFamily(definition)
}

/// `PartialEq`, with an error that speaks of selectors.
#[diagnostic::on_unimplemented(
    message = "the value of a selector must be comparable, but `{Self}` has no `PartialEq`",
    label = "no `PartialEq`",
    note = "derive `PartialEq`, or name a comparison: `#[selector(eq = path)]`"
)]
pub trait Comparable {
    /// `==`.
    fn equals(&self, other: &Self) -> bool;
}

#[diagnostic::do_not_recommend]
impl<V: PartialEq> Comparable for V {
    #[inline]
    fn equals(&self, other: &Self) -> bool {
        self == other
    }
}

/// The comparison of a selector without `eq`.
#[inline]
pub fn equal<V: Comparable>(a: &V, b: &V) -> bool {
    a.equals(b)
}

/// Stands for a `#[secret]` value in `Debug` output.
pub struct Masked;

impl fmt::Debug for Masked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("\"***\"")
    }
}

#[cfg(feature = "serde")]
#[doc(hidden)]
#[macro_export]
macro_rules! __codec {
    ($secrets:expr) => {
        ::core::option::Option::Some($crate::__private::Codec::json($secrets))
    };
}

#[cfg(not(feature = "serde"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __codec {
    ($secrets:expr) => {
        ::core::compile_error!(
            "the `serde` option needs a feature: add `features = [\"serde\"]` to store-core in Cargo.toml"
        )
    };
}
