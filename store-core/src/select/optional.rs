//! Selectors whose state, or whose child store, may not be there.

use std::any::TypeId;
use std::hash::Hash;
use std::sync::Arc;

use super::{KeyedSelector, Map, Reader, Select, SelectAll, Selector, StatusSelector, Whole};
use crate::engine::{child_node, names_node};
use crate::graph::{Asker, Derive, Family, Name, NodeId};
use crate::model::error::{Error, ErrorKind};
use crate::model::store_id::StoreId;

/// The type of [`Store::CHILDREN`](crate::Store::CHILDREN).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ChildNames(pub(crate) ());

impl Select for ChildNames {
    type Value = Vec<String>;

    fn __node(&self, asker: Asker<'_>) -> Result<NodeId, Error> {
        Ok(names_node(asker))
    }
}

/// The selector that `within` and `if_present` make. Its value is an `Option`, compared with `==`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Optional<Q> {
    selector: Q,
    child: Option<Arc<str>>,
}

impl<Q> Optional<Q> {
    pub(crate) fn in_child(selector: Q, child: &str) -> Self {
        Self { selector, child: Some(child.into()) }
    }
}

macro_rules! optional_methods {
    ($($name:ident<$($parameter:ident),*>),*) => {$(
        impl<$($parameter),*> $name<$($parameter),*> {
            /// This selector as the child with that name sees it. It is `None` while there is no
            /// such child, or a state that it needs is absent.
            pub fn within(self, child: impl AsRef<str>) -> Optional<Self> {
                Optional::in_child(self, child.as_ref())
            }

            /// This selector, or `None` while a state that it needs is absent.
            pub fn if_present(self) -> Optional<Self> {
                Optional { selector: self, child: None }
            }
        }
    )*};
}

optional_methods!(
    Selector<V>, KeyedSelector<K, V>, Whole<S>, StatusSelector<A, V>, Map<T>, SelectAll<Q>, Optional<Q>, ChildNames<>
);

impl<Q> Select for Optional<Q>
where
    Q: Select<Value: Clone + PartialEq> + Clone + Eq + Hash + Send + 'static,
{
    type Value = Option<Q::Value>;

    fn __node(&self, asker: Asker<'_>) -> Result<NodeId, Error> {
        Ok(asker.member(TypeId::of::<Self>(), self, || self.clone()))
    }
}

impl<Q: Select<Value: Clone + PartialEq> + Send + 'static> Derive for Optional<Q> {
    type Value = Option<Q::Value>;

    fn name(&self) -> Name {
        Name::Builtin("`within` or `if_present`")
    }

    fn compute(&mut self, mut asker: Asker<'_>) -> Result<Self::Value, Error> {
        if let Some(name) = &self.child {
            let child = *asker.graph.get::<Option<StoreId>>(child_node(asker, name))?;
            let Some(child) = child else { return Ok(None) };
            asker = asker.graph.ask(child)?;
        }
        match Reader(asker).select(&self.selector) {
            Ok(value) => Ok(Some(value.clone())),
            Err(error) if error.kind() == ErrorKind::StateAbsent => Ok(None),
            Err(error) => Err(error),
        }
    }

    fn same(&self, a: &Self::Value, b: &Self::Value) -> bool {
        a == b
    }
}

impl<Q: Select<Value: Clone + PartialEq> + Clone + Eq + Hash + Send + 'static> Family
    for Optional<Q>
{
    type Key = Self;

    fn identity(&self) -> (TypeId, &Self) {
        (TypeId::of::<Self>(), self)
    }
}
