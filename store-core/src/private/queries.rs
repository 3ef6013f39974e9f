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
    type Data = Vec<Arc<Q::Data>>;

    fn data(&self) -> Result<Arc<Self::Data>, Halt> {
        self.iter().map(Q::data).collect::<Result<_, _>>().map(Arc::new)
    }
}

impl<Q: Queries> Queries for Option<Q> {
    type Data = Option<Arc<Q::Data>>;

    fn data(&self) -> Result<Arc<Self::Data>, Halt> {
        self.as_ref().map(Q::data).transpose().map(Arc::new)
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
