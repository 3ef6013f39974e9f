//! The two ends of `Store::batch`, and how batches on several threads take turns.

use std::sync::Arc;

use super::current;
use super::guard::{lock, lock_in_job, peek};
use super::outside::{acquire, ring, wait_until};
use super::shared::{Locked, Shared};
use crate::model::error::Error;
use crate::support::defer;

#[inline]
pub(crate) fn begin_batch(shared: &Arc<Shared>) -> Result<(), Error> {
    let may_wait = current::locked().is_none() && current::frame().is_none();
    let must_wait = peek(shared, |locked| {
        locked.optional.extend_batch.set(Some(extend));
        let must_wait = may_wait && locked.graph.has_overdue_batch();
        if !must_wait {
            locked.graph.begin_batch();
        }
        must_wait
    })?;
    if must_wait {
        begin_after_overdue(shared);
    }
    Ok(())
}

#[inline]
pub(crate) fn end_batch(shared: &Arc<Shared>) -> Result<(), Error> {
    end(shared, &*lock(shared)?);
    Ok(())
}

#[inline]
fn end(shared: &Shared, locked: &Locked) {
    locked.graph.end_batch();
    #[cfg(feature = "query")]
    if let Some(queries) = locked.queries.get() {
        queries.batch_ended(locked);
    }
    ring(shared, locked);
}

/// Keeps this thread's batch open, if it has one, until the job that it has just queued is done.
fn extend(locked: &Locked) {
    if locked.graph.is_in_batch() {
        locked.graph.begin_batch();
        let shared = locked.shared();
        defer::push(move || end(&shared, &lock_in_job(&shared)));
    }
}

#[cold]
fn begin_after_overdue(shared: &Arc<Shared>) {
    let (held, _) = wait_until(acquire(shared), 1, &|locked| !locked.graph.has_overdue_batch());
    held.graph.excuse_batches();
    held.graph.begin_batch();
}
