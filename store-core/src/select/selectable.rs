//! The trait of all that can be selected, and `map`.

use std::any::TypeId;
use std::fmt;
use std::panic::Location;
use std::sync::Arc;

use crate::graph::{Asker, Derive, Family, Name, NodeId};
use crate::model::error::Error;
use crate::support::handle::handle_traits;
use crate::support::platform::{MaybeSend, Portable};
use crate::support::sync::Mutex;

/// Something with a value in a store: a selector's handle, a signal, a [`Clock`](crate::Clock), an action's
/// status, or a tuple of these. Only this crate implements it.
///
/// A new value that equals the last is stored, but nothing that depends on it runs. A tuple
/// compares with `==`, also where a member has an `eq` of its own. Selectors whose parameters are
/// equal share one cached value.
///
/// ```
/// use store_core::prelude::*;
///
/// #[state]
/// struct Cart {
///     #[selector]
///     prices: Vec<u32>,
/// }
///
/// #[state]
/// impl Cart {
///     #[selector]
///     fn count_over(&self, limit: u32) -> usize {
///         self.prices.iter().filter(|&&price| price > limit).count()
///     }
/// }
///
/// let store = Store::of(|| Cart { prices: vec![5, 20] });
/// let total = Cart::PRICES.map(|prices| prices.iter().sum::<u32>());
/// assert_eq!(store.select((total, Cart::COUNT_OVER.with(10))), (25, 1));
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a selector",
    label = "not a selector",
    note = "pass the handle that `#[selector]` adds, in upper case: `Heroes::COUNT`, not \
            `Heroes::count`",
    note = "a selector with parameters needs their values: `Heroes::BY_ID.with(7)`",
    note = "to look at a state with a closure, use `read`: `store.read(|s: &Heroes| ..)`"
)]
pub trait Select {
    /// What selecting it gives.
    type Value: Send + Sync + 'static;

    #[doc(hidden)]
    fn __node(&self, asker: Asker<'_>) -> Result<NodeId, Error>;

    /// For a subscriber or a signal, which never asks again: a node of the asking store, which passes
    /// on the value from whichever store holds the state at the time.
    #[doc(hidden)]
    #[inline]
    fn __own_node(&self, asker: Asker<'_>) -> Result<NodeId, Error> {
        self.__node(asker)
    }

    /// A selector for `function` of this one's value. Each call makes a new one with a cache of
    /// its own, which its clones share, so keep it rather than mapping on every read.
    ///
    /// A result that is `==` to the last is stored, but nothing that depends on it runs.
    #[track_caller]
    fn map<T, F>(self, function: F) -> Map<T>
    where
        Self: Sized + Send + Sync + 'static,
        T: PartialEq + Send + Sync + 'static,
        F: Fn(&Self::Value) -> T + MaybeSend + 'static,
    {
        Map::new(self, function)
    }
}

#[diagnostic::do_not_recommend]
impl<S: Select + ?Sized> Select for &S {
    type Value = S::Value;

    #[inline]
    fn __node(&self, asker: Asker<'_>) -> Result<NodeId, Error> {
        S::__node(self, asker)
    }

    #[inline]
    fn __own_node(&self, asker: Asker<'_>) -> Result<NodeId, Error> {
        S::__own_node(self, asker)
    }
}

type Mapping<T> = dyn Fn(Asker<'_>) -> Result<T, Error> + Send + Sync;

/// The selector that [`Select::map`] makes.
pub struct Map<T> {
    function: Arc<Mapping<T>>,
    location: &'static Location<'static>,
}

impl<T> Map<T> {
    #[track_caller]
    fn new<S: Select + Send + Sync + 'static>(
        source: S,
        function: impl Fn(&S::Value) -> T + MaybeSend + 'static,
    ) -> Self {
        let function = Mutex::new(Portable::new(function));
        let function = Arc::new(move |asker: Asker<'_>| {
            let input = asker.graph.get(source.__node(asker)?)?;
            Ok(function.lock()(&input))
        });
        Self { function, location: Location::caller() }
    }
}

impl<T: PartialEq + Send + Sync + 'static> Select for Map<T> {
    type Value = T;

    fn __node(&self, asker: Asker<'_>) -> Result<NodeId, Error> {
        Ok(asker.member(TypeId::of::<Self>(), self, || self.clone()))
    }
}

impl<T: PartialEq + Send + Sync + 'static> Derive for Map<T> {
    type Value = T;
    const VERIFIED: bool = true;

    fn name(&self) -> Name {
        Name::At("`map`", self.location)
    }

    fn compute(&mut self, asker: Asker<'_>) -> Result<T, Error> {
        (self.function)(asker)
    }

    fn same(&self, a: &T, b: &T) -> bool {
        a == b
    }
}

impl<T: PartialEq + Send + Sync + 'static> Family for Map<T> {
    type Key = Self;

    fn identity(&self) -> (TypeId, &Self) {
        (TypeId::of::<Self>(), self)
    }
}

handle_traits!(Map<T>, |map| Arc::as_ptr(&map.function).addr());

impl<T> Clone for Map<T> {
    fn clone(&self) -> Self {
        Self { function: self.function.clone(), location: self.location }
    }
}

impl<T> fmt::Debug for Map<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Map").field(&format_args!("{}", self.location)).finish()
    }
}
