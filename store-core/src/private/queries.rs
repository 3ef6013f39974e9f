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

impl<V> Ask<Query<V>> {
    /// Of an input that is a query only the data counts, and there has to be some.
    pub fn input(&self, query: &Arc<Query<V>>) -> Result<Arc<V>, Halt> {
        query.as_input()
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
    pub fn depend_on<V: Compared + Send + Sync + 'static>(&mut self, value: &Arc<V>) {
        self.add(value.clone(), None);
    }

    /// The same for a query that is stored with its inputs.
    #[cfg(feature = "serde")]
    pub fn depend_on_stored<V: Compared + serde::Serialize + Send + Sync + 'static>(
        &mut self,
        value: &Arc<V>,
    ) {
        self.add(value.clone(), Some(crate::query::stored::to_json::<V>));
    }
}
