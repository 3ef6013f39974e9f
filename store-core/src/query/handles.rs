//! The handles that `#[selector]` adds for an asynchronous function.

use std::fmt;
use std::hash::{Hash, Hasher};

use super::definition::{Definition, Key};
use super::node::node;
use super::value::Query;
use crate::graph::{Asker, NodeId};
use crate::model::error::Error;
use crate::select::{Optional, Select};
use crate::support::handle::handle_traits;

/// The handle of a query with parameters, such as `ARTICLE`.
pub struct QueryFamily<K: 'static, T: 'static>(pub(super) &'static Definition<K, T>);

/// The handle of a query without parameters, or a [`QueryFamily`] with its parameters given. It
/// selects a [`Query<T>`].
pub struct QuerySelector<K: 'static, T: 'static> {
    pub(super) definition: &'static Definition<K, T>,
    pub(super) key: K,
}

impl<K, T> Definition<K, T> {
    /// The handle of a query with parameters.
    pub const fn family(&'static self) -> QueryFamily<K, T>
    where
        K: Key,
        T: Send + Sync,
    {
        QueryFamily(self)
    }
}

impl<T> Definition<(), T> {
    /// The handle of a query without parameters.
    pub const fn selector(&'static self) -> QuerySelector<(), T>
    where
        T: Send + Sync,
    {
        QueryFamily(self).with(())
    }
}

impl<K, T> QueryFamily<K, T> {
    /// The query for these parameters, a tuple if there are several. Each value is cached apart.
    pub const fn with(self, key: K) -> QuerySelector<K, T> {
        QuerySelector { definition: self.0, key }
    }
}

impl<K, T> QuerySelector<K, T> {
    /// This query as the child with that name sees it, or `None` while there is no such child.
    pub fn within(self, child: impl AsRef<str>) -> Optional<Self> {
        Optional::in_child(self, child.as_ref())
    }
}

/// A query without parameters is a family of one.
impl<T> From<QuerySelector<(), T>> for QueryFamily<(), T> {
    fn from(query: QuerySelector<(), T>) -> Self {
        Self(query.definition)
    }
}

impl<K: Key, T: Send + Sync> Select for QuerySelector<K, T> {
    type Value = Query<T>;

    #[inline]
    fn __node(&self, asker: Asker<'_>) -> Result<NodeId, Error> {
        node(asker, self.definition, &self.key)
    }
}

handle_traits!(QueryFamily<K, T>, |family| family.0.about.id);

impl<K, T> Copy for QueryFamily<K, T> {}

impl<K, T> Clone for QueryFamily<K, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, T> fmt::Debug for QueryFamily<K, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.about.name)
    }
}

impl<K: Copy, T> Copy for QuerySelector<K, T> {}

impl<K: Clone, T> Clone for QuerySelector<K, T> {
    fn clone(&self) -> Self {
        Self { definition: self.definition, key: self.key.clone() }
    }
}

impl<K: PartialEq, T> PartialEq for QuerySelector<K, T> {
    fn eq(&self, other: &Self) -> bool {
        self.definition.about.id == other.definition.about.id && self.key == other.key
    }
}

impl<K: Eq, T> Eq for QuerySelector<K, T> {}

impl<K: Hash, T> Hash for QuerySelector<K, T> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.definition.about.id, &self.key).hash(hasher);
    }
}

impl<K: fmt::Debug, T> fmt::Debug for QuerySelector<K, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}({:?})", self.definition.about.name, self.key)
    }
}
