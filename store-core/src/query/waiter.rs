//! A future's hold on a node, through which it is woken.

use std::sync::Arc;
use std::task::Waker;

use super::table::{Wait, find_table, table};
use crate::engine::{self, Locked, Shared};
use crate::graph::NodeId;
use crate::model::store_id::StoreId;
use crate::support::maps::trim;

pub(super) struct Waiter {
    pub(super) shared: Arc<Shared>,
    pub(super) tripwire: NodeId,
}

impl Waiter {
    /// With `observes`, the queries that `source` depends on count as observed.
    pub(super) fn new(locked: &Locked, store: StoreId, source: NodeId, observes: bool) -> Self {
        let tripwire = locked.graph.add_tripwire(source, observes);
        let began_at = table(locked).tick();
        let wait = Wait {
            source,
            store,
            goal: None,
            began_at,
            waker: None,
            awaiter: None,
            is_reset: false,
        };
        table(locked).waits.insert(tripwire, wait);
        Self { shared: locked.shared(), tripwire }
    }

    pub(super) fn wake_on_change(&self, locked: &Locked, waker: &Waker) {
        if let Some(wait) = table(locked).waits.get_mut(&self.tripwire) {
            wait.waker = Some(waker.clone());
        }
    }
}

impl Drop for Waiter {
    fn drop(&mut self) {
        let tripwire = self.tripwire;
        engine::soon(&self.shared, move |locked| {
            if let Some(mut table) = find_table(locked) {
                table.waits.remove(&tripwire);
                trim(&mut table.waits);
                locked.graph.release(tripwire);
            }
        });
    }
}
