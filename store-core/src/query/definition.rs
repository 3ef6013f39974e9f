//! What `#[selector]` says about an asynchronous function.

use std::any::TypeId;
use std::fmt::Debug;
use std::hash::Hash;
use std::panic::Location;

use super::entry::About;
use super::pages::Pages;
use super::rules::Options;
use super::source::{Call, Halt, Source};
use crate::store::Builder;

/// What a query's parameters must be, as one bound so that it gives one error.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the cache key of a query",
    label = "not `Clone + Debug + Eq + Hash + Send + Sync`",
    note = "a query is cached for each value of its parameters, and logs show them; derive the missing traits",
    note = "for a service, add `#[inject]`; for a selector's value, `#[select(..)]`"
)]
pub trait Key: Clone + Debug + Eq + Hash + Send + Sync + 'static {}

#[diagnostic::do_not_recommend]
impl<K: Clone + Debug + Eq + Hash + Send + Sync + 'static> Key for K {}

/// Reads the guard and the inputs, and then makes the call.
pub(super) type Body<K, T> = fn(&mut Source<'_, T>, &K) -> Result<Call, Halt>;

/// How many pages an endless list has, and whether more follow.
type CountPages<T> = fn(&T) -> (usize, bool);

/// What the `serde` option adds.
pub(super) struct Listing<K: 'static, T: 'static> {
    pub(super) list: fn(&'static Definition<K, T>, Builder) -> Builder,
    pub(super) is_persisted: bool,
}

/// A query with the parameters `K` and the data `T`.
pub struct Definition<K: 'static, T: 'static> {
    pub(super) about: About,
    /// The state whose block it is in.
    pub(super) state: Option<TypeId>,
    pub(super) same: fn(&T, &T) -> bool,
    pub(super) options: fn(Options<K>) -> Options<K>,
    pub(super) body: Body<K, T>,
    pub(super) pages: Option<CountPages<T>>,
    pub(super) listing: Option<Listing<K, T>>,
}

impl<K, T> Definition<K, T> {
    /// `Id` is a type that no other selector uses.
    #[track_caller]
    pub const fn new<Id: ?Sized + 'static>(
        name: &'static str,
        action: &'static str,
        same: fn(&T, &T) -> bool,
        options: fn(Options<K>) -> Options<K>,
        body: Body<K, T>,
    ) -> Self {
        let about = About { id: TypeId::of::<Id>(), name, action, location: Location::caller() };
        Self { about, state: None, same, options, body, pages: None, listing: None }
    }

    /// It belongs to the state `S`, and so to the store that holds that.
    pub const fn of<S: 'static>(self) -> Self {
        Self { state: Some(TypeId::of::<S>()), ..self }
    }
}

impl<K, P> Definition<K, Pages<P>> {
    /// It has the `next` option.
    pub const fn paged(self) -> Self {
        Self { pages: Some(|pages| (pages.len(), pages.has_more())), ..self }
    }
}
