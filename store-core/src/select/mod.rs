//! Everything that can be selected, subscribed to or watched.

mod clock;
mod combine;
mod handles;
mod status;

pub use clock::Clock;
pub use combine::{Map, Whole};
pub use handles::{Definition, KeyedSelector, Reader, Selector, SelectorFamily};
pub use status::{ActionStatus, StatusSelector};

use crate::graph::{Graph, NodeId};
use crate::model::error::Error;
use crate::support::platform::MaybeSend;

/// Something with a value in a store: a selector's handle, a signal, a [`Clock`], an action's
/// status, or a tuple of these. Only this crate implements it.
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
    fn __node(&self, graph: &Graph) -> Result<NodeId, Error>;

    /// A selector for `function` of this one's value. Each call makes a new one with a cache of
    /// its own, which its clones share, so keep it rather than mapping on every read.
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
    fn __node(&self, graph: &Graph) -> Result<NodeId, Error> {
        S::__node(self, graph)
    }
}

/// `PartialEq`, `Eq` and `Hash` by one expression, whatever the parameters implement.
macro_rules! handle_traits {
    ($name:ident, |$this:ident| $identity:expr) => {
        handle_traits!($name<>, |$this| $identity);
    };
    ($name:ident<$($parameter:ident),*>, |$this:ident| $identity:expr) => {
        impl<$($parameter: 'static),*> PartialEq for $name<$($parameter),*> {
            fn eq(&self, other: &Self) -> bool {
                ({ let $this = self; $identity }) == ({ let $this = other; $identity })
            }
        }

        impl<$($parameter: 'static),*> Eq for $name<$($parameter),*> {}

        impl<$($parameter: 'static),*> std::hash::Hash for $name<$($parameter),*> {
            fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
                let $this = self;
                std::hash::Hash::hash(&$identity, hasher);
            }
        }
    };
}
pub(crate) use handle_traits;
