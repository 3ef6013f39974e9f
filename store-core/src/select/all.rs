//! One selector made of any number of others.

use std::any::TypeId;
use std::hash::Hash;
use std::sync::Arc;

use super::{Reader, Select};
use crate::graph::{Asker, Derive, Family, Name, NodeId};
use crate::model::error::Error;

/// The selector that [`select_all`] makes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SelectAll<Q>(Arc<[Q]>);

/// Selects a `Vec` of the values of these selectors, in order. It compares with `==`.
///
/// ```
/// use store_core::prelude::*;
/// use store_core::select_all;
///
/// #[state]
/// struct Tab {
///     #[selector]
///     unsaved: bool,
/// }
///
/// #[selector]
/// fn count_unsaved(
///     #[select(Store::CHILDREN)] names: &[String],
///     #[select(select_all(names.iter().map(|name| Tab::UNSAVED.within(name))))] tabs: &[Option<bool>],
/// ) -> usize {
///     tabs.iter().filter(|&&unsaved| unsaved == Some(true)).count()
/// }
///
/// let store = Store::builder().build()?;
/// store.child().named("a").state_with(|| Tab { unsaved: true }).build()?;
/// store.child().named("b").state_with(|| Tab { unsaved: false }).build()?;
/// assert_eq!(store.select(COUNT_UNSAVED), 1);
/// # Ok::<(), store_core::Error>(())
/// ```
pub fn select_all<Q: Select>(selectors: impl IntoIterator<Item = Q>) -> SelectAll<Q> {
    SelectAll(selectors.into_iter().collect())
}

impl<Q> Select for SelectAll<Q>
where
    Q: Select<Value: Clone + PartialEq> + Clone + Eq + Hash + Send + Sync + 'static,
{
    type Value = Vec<Q::Value>;

    fn __node(&self, asker: Asker<'_>) -> Result<NodeId, Error> {
        Ok(asker.member(TypeId::of::<Self>(), self, || self.clone()))
    }
}

impl<Q: Select<Value: Clone + PartialEq> + Send + Sync + 'static> Derive for SelectAll<Q> {
    type Value = Vec<Q::Value>;

    fn name(&self) -> Name {
        Name::Builtin("`select_all`")
    }

    fn compute(&mut self, asker: Asker<'_>) -> Result<Self::Value, Error> {
        self.0.iter().map(|selector| Ok(Reader(asker).select(selector)?.clone())).collect()
    }

    fn same(&self, a: &Self::Value, b: &Self::Value) -> bool {
        a == b
    }
}

impl<Q> Family for SelectAll<Q>
where
    Q: Select<Value: Clone + PartialEq> + Clone + Eq + Hash + Send + Sync + 'static,
{
    type Key = Self;

    fn identity(&self) -> (TypeId, &Self) {
        (TypeId::of::<Self>(), self)
    }
}
