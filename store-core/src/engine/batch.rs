//! The two ends of `Store::batch`, and how batches on several threads take turns.

use std::sync::Arc;

use super::current;
use super::guard::{lock, peek};
use super::outside::{acquire, ring, wait_until};
use super::shared::Shared;
use crate::model::error::Error;

#[inline]
pub(crate) fn begin_batch(shared: &Arc<Shared>) -> Result<(), Error> {
    let may_wait = current::locked().is_none() && current::frame().is_none();
    let must_wait = peek(shared, |locked| {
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
    let locked = lock(shared)?;
    locked.graph.end_batch();
    ring(shared, &locked);
    Ok(())
}

#[cold]
fn begin_after_overdue(shared: &Arc<Shared>) {
    let (held, _) = wait_until(acquire(shared), 1, &|locked| !locked.graph.has_overdue_batch());
    held.graph.excuse_batches();
    held.graph.begin_batch();
}
