//! The one door for generated code. Nothing here is public API.

use std::fmt;
use std::hash::Hash;
use std::marker::PhantomData;

#[cfg(feature = "serde")]
pub use serde;

pub use crate::__codec as codec;
pub use crate::__persist as persist;
pub use crate::__returns as returns;
#[cfg(not(feature = "serde"))]
pub use crate::codec::absent as serde;
pub use crate::codec::{Codec, Persist, SecretsNeedSerializeDerivedBelowTheAttribute, stand_in};
#[cfg(feature = "serde")]
pub use crate::codec::{PersistField, migrate};
pub use crate::engine::Failure;
pub use crate::entities::probe::{Probe, ProbeMut};
pub use crate::model::action::{Action, Keyed};
pub use crate::model::error::Error;
pub use crate::model::fields::{Field, Fields, Reach, Table};
pub use crate::model::state::{Key, StateId, StateType, state_name};
pub use crate::select::{Definition, Reader, Selector, SelectorFamily};
pub use crate::store::ctx::Ctx;
pub use crate::store::register::{
    Call, Declares, HandlerReturn, Inputs, Observes, Registrar, Route, State, at_one_moment,
    finish_when,
};

/// The mask for these field names, as the impl block of `S` means them.
pub const fn fields<S: State>(names: &[&str]) -> Fields {
    fields_in::<S>(S::BLOCK_MODULE, names)
}

/// The same for `ctx.update`, in a body that a generic block's bounds may not prove a `State`.
pub const fn fields_in<S: StateType>(module: &str, names: &[&str]) -> Fields {
    Fields::resolve(S::FIELDS, S::MODULE, module, names)
}

/// The mask for one field, as the type's own definition means it.
pub const fn own_field<S: StateType>(name: &str) -> Fields {
    fields_in::<S>(S::MODULE, &[name])
}

/// The handle of a selector without parameters.
pub const fn selector<V: Send + Sync>(definition: &'static Definition<(), V>) -> Selector<V> {
    Selector(definition)
}

/// The handle of a selector with parameters.
pub const fn family<K: Parameters, V: Send + Sync>(
    definition: &'static Definition<K, V>,
) -> SelectorFamily<K, V> {
    SelectorFamily(definition)
}

/// What a selector's parameters must be, as one bound so that it gives one error.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the cache key of a selector",
    label = "not `Clone + Eq + Hash + Send`",
    note = "a selector is cached for each value of its parameters; derive the missing traits, or \
            take an id, or an integer in place of a float",
    note = "to read another state, take one of its selectors: `#[select(Heroes::COUNT)] count: usize`"
)]
pub trait Parameters {}

#[diagnostic::do_not_recommend]
impl<K: Clone + Eq + Hash + Send> Parameters for K {}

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

/// `Equal(a).to(b)` is `==` where the type is known to have it, and otherwise false.
pub struct Equal<'a, T>(pub &'a T);

/// What [`Equal`] falls back to.
pub struct Incomparable;

impl<T: PartialEq> Equal<'_, T> {
    /// `==`.
    pub fn to(&self, other: &T) -> bool {
        self.0 == other
    }
}

impl Incomparable {
    /// False.
    pub fn to<T>(&self, _: &T) -> bool {
        false
    }
}

impl<T> std::ops::Deref for Equal<'_, T> {
    type Target = Incomparable;

    fn deref(&self) -> &Incomparable {
        &Incomparable
    }
}

// What follows restates parts of the runtime with other bounds, so that the compiler reports a
// mistake once and not at every place that depends on it.

impl Reader<'_> {
    /// `read` for a block's selector, which does not repeat that the type lacks `#[state]`.
    #[inline]
    pub fn state<S: State, R>(
        &self,
        fields: Fields,
        read: impl FnOnce(&S) -> R,
    ) -> Result<R, Error> {
        self.read(fields, read)
    }
}

impl<S: StateType, A: Keyed> Route<'_, S, A, Declares> {
    /// `key` for a declaring handler, whose `Keyed` impl has checked the key's type.
    pub fn keyed(self, key: fn(&A) -> A::Key) -> Self {
        self.key(key)
    }
}

impl<S: StateType> Registrar<S> {
    /// `on`, whose route is of no known type unless `A` is an action.
    pub fn observe<A: Action>(
        &mut self,
        method: &'static str,
    ) -> Route<'_, S, <A::Output as Then<A>>::Next, Observes> {
        self.on(method)
    }
}

/// Gives `T`, once the compiler knows `Self`.
pub trait Then<T> {
    /// `T`.
    type Next;
}

impl<Known, T> Then<T> for Known {
    type Next = T;
}

/// Takes what a handler returned.
#[inline]
pub fn finish<T>(returned: impl HandlerReturn<Output = T>) -> Result<T, Failure> {
    crate::store::register::finish(returned)
}

/// A return type, and whether a handler may have it.
pub struct Returns<R, const VALID: bool = true>(PhantomData<R>);

/// Supplies `Returns::<R>::VALID` where the inherent constant does not apply.
pub trait Invalid {
    /// No.
    const VALID: bool = false;
}

impl<R> Invalid for Returns<R> {}

impl<R: HandlerReturn> Returns<R> {
    /// Yes.
    pub const VALID: bool = true;
}

/// The output of an action. After an invalid return type it is `()`, so the action stays usable.
pub trait Gives {
    /// The output.
    type Output;
}

impl<R: HandlerReturn> Gives for Returns<R> {
    type Output = R::Output;
}

impl<R> Gives for Returns<R, false> {
    type Output = ();
}

#[doc(hidden)]
#[macro_export]
macro_rules! __returns {
    ($returned:ty) => {
        $crate::__private::Returns<$returned, {
            use $crate::__private::Invalid as _;
            $crate::__private::Returns::<$returned>::VALID
        }>
    };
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
    () => {
        ::core::option::Option::Some($crate::__private::Codec::json())
    };
}

#[cfg(not(feature = "serde"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __codec {
    () => {
        ::core::compile_error!(
            "the `serde` option needs a feature: add `features = [\"serde\"]` to store-core in Cargo.toml, \
             or `[\"storage\"]` for `persist`"
        )
    };
}

#[cfg(feature = "serde")]
#[doc(hidden)]
#[macro_export]
macro_rules! __persist {
    ($version:expr, $is_granular:expr, $migrations:expr, $fields:expr) => {
        ::core::option::Option::Some($crate::__private::Persist {
            version: $version,
            is_granular: $is_granular,
            migrations: $migrations,
            fields: $fields,
        })
    };
}

#[cfg(not(feature = "serde"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __persist {
    ($($description:tt)*) => {
        // `codec!` has named the missing feature.
        ::core::option::Option::None
    };
}
