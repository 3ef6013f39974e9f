//! The one door for generated code. Nothing here is public API.

mod bounds;
mod probes;
#[cfg(feature = "query")]
mod queries;
mod returns;

use std::fmt;

pub use bounds::{equal_actions, payload, thread_safe};
pub use probes::{Unclaimed, ask, ask_of, never};
pub use returns::{
    Gives, Is, KeyOf, NoResult, OutputOf, Returns, finish, finish_alias, finish_as, finish_either,
    finish_when,
};
#[cfg(feature = "serde")]
pub use serde;

pub use crate::__call as call;
pub use crate::__codec as codec;
pub use crate::__persist as persist;
pub use crate::__query as query;
pub use crate::__returns as returns;
pub use crate::__stored_query as stored_query;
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
pub use crate::model::state::{Key, Layout, StateId, StateType, state_name};
#[cfg(feature = "query")]
pub use crate::query::definition::Definition as QueryDefinition;
#[cfg(all(feature = "query", feature = "serde"))]
pub use crate::query::stored::Stored;
pub use crate::select::{Definition, Reader, Selector, SelectorFamily};
pub use crate::store::ctx::Ctx;
pub use crate::store::register::{
    Block, Call, Declares, HandlerReturn, Inputs, Listed, Main, Observes, Registrar, Route, Routes,
    State, at_one_moment,
};
#[cfg(feature = "query")]
pub use queries::same_data;

/// The mask for these field names, as the main block of `S` means them.
pub const fn fields<S: Block<Main>>(names: &[&str]) -> Fields {
    fields_in::<S>(S::BLOCK_MODULE, names)
}

/// The same for a part, or for a generic block, whose own bounds may not make `S` a state.
pub const fn fields_in<S: Layout>(module: &str, names: &[&str]) -> Fields {
    Fields::resolve(S::FIELDS, S::MODULE, module, names)
}

/// The same for a state that a handler writes besides its own.
pub const fn fields_of<S: StateType>(module: &str, names: &[&str]) -> Fields {
    fields_in::<S>(module, names)
}

/// The mask for one field, as the type's own definition means it.
pub const fn own_field<S: Layout>(name: &str) -> Fields {
    fields_in::<S>(S::MODULE, &[name])
}

// What follows restates parts of the runtime with other bounds, so that the compiler reports a
// mistake once and not at every place that depends on it.

impl StateId {
    /// `new` for a main block, which does not repeat that the type lacks `#[state]`.
    pub const fn of<S: Block<Main>>() -> Self {
        Self::new::<S>()
    }
}

impl Reader<'_> {
    /// `read`, likewise.
    #[inline]
    pub fn state<S: Block<Main>, R>(
        &self,
        fields: Fields,
        read: impl FnOnce(&S) -> R,
    ) -> Result<R, Error> {
        self.0.graph.read_slot(self.0.slot(StateId::new::<S>()), &fields, read)
    }
}

impl<'a, S: 'static, A: Keyed> Route<'a, S, A, Declares> {
    /// `key` for a declaring handler, whose `Keyed` impl has checked the key's type.
    pub fn keyed(self, key: fn(&A) -> A::Key) -> Route<'a, S, A, Declares, A::Key> {
        self.key(key)
    }
}

impl<S: 'static> Registrar<S> {
    /// `on`, whose route is of no known type unless `A` is an action.
    pub fn observe<A: Action>(
        &mut self,
        method: &'static str,
    ) -> <A::Output as Then<Route<'_, S, A, Observes>>>::Next {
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

#[cfg(feature = "query")]
#[doc(hidden)]
#[macro_export]
macro_rules! __query {
    ($($handle:tt)*) => { $($handle)* };
}

#[cfg(not(feature = "query"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __query {
    ($($handle:tt)*) => {
        ::core::compile_error!(
            "an `async` selector is a query, which needs a feature: add `features = [\"query\"]` to store-core in Cargo.toml"
        );
    };
}

#[cfg(feature = "serde")]
#[doc(hidden)]
#[macro_export]
macro_rules! __stored_query {
    ($($handle:tt)*) => { $crate::__private::query! { $($handle)* } };
}

#[cfg(not(feature = "serde"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __stored_query {
    ($($handle:tt)*) => {
        ::core::compile_error!(
            "this query needs two features: add `features = [\"query\", \"serde\"]` to store-core in Cargo.toml, \
             or `[\"query\", \"storage\"]` for `persist`"
        );
    };
}
