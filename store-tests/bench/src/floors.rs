//! The same work with no store at all.

use std::sync::Arc;

use parking_lot::Mutex;
use tokio::task::JoinHandle;

use crate::Workload;
use crate::probe::{Parked, assert_quiet, yield_once};

pub fn mutex() -> Workload {
    Workload::new(Mutex::new(0), |n, _| *n.lock() += 1, |n, ops| assert_eq!(*n.lock(), ops))
}

pub fn mutex_on_two_threads() -> Workload {
    Workload::on_two_threads(Mutex::new(0), |n| *n.lock() += 1, |n| *n.lock())
}

/// `LONE` adds the turn that follows a lone action of ours.
pub fn spawn_and_join<const LONE: bool>() -> Workload {
    Workload::on_tokio(
        async { Arc::new(Mutex::new(0)) },
        async |n, _| {
            let n = n.clone();
            let task = tokio::spawn(async move {
                yield_once().await;
                *n.lock() += 1;
            });
            task.await.expect("the task succeeds");
            if LONE {
                yield_once().await;
            }
        },
        async |n, ops| assert_eq!(*n.lock(), ops),
    )
}

pub fn spawn_and_abort<const LONE: bool>() -> Workload {
    Workload::on_tokio(
        async { (Parked::new(), None::<JoinHandle<()>>) },
        async |(parked, running), op| {
            if let Some(task) = running.take() {
                task.abort();
            }
            *running = Some(tokio::spawn(parked.task()));
            parked.started.reach(op).await;
            if LONE {
                yield_once().await;
            }
        },
        async |(parked, _), ops| parked.assert_only_last_remains(ops),
    )
}

pub fn spawn_then_abort() -> Workload {
    Workload::on_tokio(
        async { Parked::new() },
        async |parked, op| {
            let task = tokio::spawn(parked.task());
            parked.started.reach(op).await;
            task.abort();
            parked.dropped.reach(op).await;
        },
        async |parked, ops| {
            parked.assert_counts(ops, ops);
            assert_quiet(0);
        },
    )
}
