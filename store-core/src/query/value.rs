//! What selecting a query gives.

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use super::clock::{Clock, is_old};
use super::inputs::Lineage;
use crate::model::error::Error;

/// The value of a query: its data so far, and how fetching is going.
///
/// It is cheap to clone, and `T` need not be `Clone`. Data and an error can be there together,
/// when fetching again has failed.
pub struct Query<T> {
    pub(super) data: Option<Arc<T>>,
    pub(super) progress: Progress,
    /// The `stale` option, if it has that.
    pub(super) aging: Option<(Duration, Arc<Clock>)>,
    pub(super) lineage: Lineage,
}

#[derive(Clone, Default, PartialEq)]
pub(super) struct Progress {
    pub(super) error: Option<Error>,
    pub(super) updated_at: Option<SystemTime>,
    pub(super) is_fetching: bool,
    pub(super) is_stale: bool,
    /// By its own guard, or by that of a query that it waits for.
    pub(super) is_blocked: bool,
}

impl<T> Query<T> {
    /// The last answer, with any pending optimistic edits. It stays while the query is fetched
    /// again, and after a failure.
    pub fn data(&self) -> Option<&T> {
        self.data.as_deref()
    }

    /// Why the last fetch failed, until one succeeds. Or why an input is not to be had.
    pub fn error(&self) -> Option<&Error> {
        self.progress.error.as_ref()
    }

    /// Whether a fetch is under way, of this query or of one that it waits for.
    pub fn is_fetching(&self) -> bool {
        self.progress.is_fetching
    }

    /// Whether the data has been refreshed since it was asked for, or is older than `stale`.
    pub fn is_stale(&self) -> bool {
        let has_aged = |(stale, clock): &(Duration, Arc<Clock>)| {
            Some(is_old(self.updated_at()?, *stale, clock.now()?))
        };
        self.progress.is_stale || self.aging.as_ref().and_then(has_aged) == Some(true)
    }

    /// When the data arrived.
    pub fn updated_at(&self) -> Option<SystemTime> {
        self.progress.updated_at
    }

    /// This value, with the data of `earlier` if it has none itself. That keeps the last key's data
    /// on screen until the new key's arrives. Such data counts as stale. Nothing is taken from
    /// before a `reset` or a change of inputs, so one user never sees another's.
    #[must_use]
    pub fn or_previous(&self, earlier: &Self) -> Self {
        let mut query = self.clone();
        let is_on_its_way = self.data.is_none() && self.is_fetching();
        if is_on_its_way && earlier.data.is_some() && earlier.lineage.is(&self.lineage) {
            query.data.clone_from(&earlier.data);
            query.progress.updated_at = earlier.updated_at();
            query.progress.is_stale = true;
        }
        query
    }

    /// Whether an observer that has seen this value need not be told of `new`.
    pub(super) fn stands_for(&self, new: &Self, same: impl FnOnce(&T, &T) -> bool) -> bool {
        self.progress == new.progress
            && match (&self.data, &new.data) {
                (Some(a), Some(b)) => Arc::ptr_eq(a, b) || same(a, b),
                // It may be showing earlier data meanwhile, which has to go with the user.
                (None, None) => {
                    !self.is_fetching()
                        || self.lineage.inputs.is_none()
                        || self.lineage == new.lineage
                }
                _ => false,
            }
    }
}

impl<T> Clone for Query<T> {
    fn clone(&self) -> Self {
        Self {
            data: self.data.clone(),
            progress: self.progress.clone(),
            aging: self.aging.clone(),
            lineage: self.lineage.clone(),
        }
    }
}

/// No data, and no fetch.
impl<T> Default for Query<T> {
    fn default() -> Self {
        Self { data: None, progress: Progress::default(), aging: None, lineage: Lineage::default() }
    }
}

impl<T: PartialEq> PartialEq for Query<T> {
    fn eq(&self, other: &Self) -> bool {
        self.stands_for(other, T::eq) && (self.data.is_some() || other.stands_for(self, T::eq))
    }
}

impl<T: Eq> Eq for Query<T> {}

impl<T: fmt::Debug> fmt::Debug for Query<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Query").field("data", &self.data()).field("error", &self.error()))
            .field("is_fetching", &self.is_fetching())
            .field("is_stale", &self.is_stale())
            .finish_non_exhaustive()
    }
}
