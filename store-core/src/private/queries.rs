//! What the generated code of a query asks about its inputs.

use std::sync::Arc;

use super::probes::{Ask, Otherwise};
use crate::query::Query;
use crate::query::source::{Halt, Source};

/// `PartialEq`, with an error that speaks of queries.
#[diagnostic::on_unimplemented(
    message = "a query has to compare `{Self}`, which has no `PartialEq`",
    label = "no `PartialEq`",
    note = "its data is dropped when an input changes, and an equal answer notifies nobody; derive `PartialEq`"
)]
pub trait Compared: PartialEq {}

#[diagnostic::do_not_recommend]
impl<V: PartialEq> Compared for V {}

/// The comparison of a query's data.
pub fn same_data<T: Compared>(a: &T, b: &T) -> bool {
    a == b
}

/// A query, or several as `select_all` and `within` give them.
pub trait Queries {
    /// All that counts of them as an input.
    type Data;

    /// There has to be some.
    fn data(&self) -> Result<Arc<Self::Data>, Halt>;
}

impl<V> Queries for Query<V> {
    type Data = V;

    fn data(&self) -> Result<Arc<V>, Halt> {
        self.as_input()
    }
}

impl<Q: Queries> Queries for Vec<Q> {
    type Data = Vec<Each<Q::Data>>;

    fn data(&self) -> Result<Arc<Self::Data>, Halt> {
        self.iter().map(|query| query.data().map(Each)).collect::<Result<_, _>>().map(Arc::new)
    }
}

impl<Q: Queries> Queries for Option<Q> {
    type Data = Option<Each<Q::Data>>;

    fn data(&self) -> Result<Arc<Self::Data>, Halt> {
        self.as_ref().map(|query| query.data().map(Each)).transpose().map(Arc::new)
    }
}

/// The data of one among several. It equals itself even with a NaN in it, or each look would be a change.
pub struct Each<V>(Arc<V>);

impl<V: PartialEq> PartialEq for Each<V> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0 == other.0
    }
}

#[cfg(feature = "serde")]
impl<V: serde::Serialize> serde::Serialize for Each<V> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        V::serialize(&self.0, serializer)
    }
}

impl<Q: Queries> Ask<Q> {
    /// Of queries only the data counts.
    pub fn input(&self, queries: &Arc<Q>) -> Result<Arc<Q::Data>, Halt> {
        queries.data()
    }
}

impl Otherwise {
    /// Any other input counts whole.
    pub fn input<V>(&self, value: &Arc<V>) -> Result<Arc<V>, Halt> {
        Ok(value.clone())
    }
}

impl<T: Send + Sync + 'static> Source<'_, T> {
    /// The data belongs to this value.
    pub fn depend_on<V: Compared + Send + Sync + 'static>(
        &mut self,
        value: &Arc<V>,
    ) -> Result<(), Halt> {
        self.add(value.clone(), None)
    }

    /// The same for a query that is stored with its inputs.
    #[cfg(feature = "serde")]
    pub fn depend_on_stored<V: Compared + serde::Serialize + Send + Sync + 'static>(
        &mut self,
        value: &Arc<V>,
    ) -> Result<(), Halt> {
        self.add(value.clone(), Some(crate::query::stored::to_json::<V>))
    }
}
