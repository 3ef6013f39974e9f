//! The same work with no store at all.

use std::sync::Arc;

use parking_lot::Mutex;
use tokio::task::JoinHandle;

use crate::Workload;
use crate::probe::{Parked, yield_once};

pub fn mutex() -> Workload {
    Workload::new(Mutex::new(0), |n, _| *n.lock() += 1, |n, ops| assert_eq!(*n.lock(), ops))
}

pub fn mutex_on_two_threads() -> Workload {
    Workload::on_two_threads(Mutex::new(0), |n| *n.lock() += 1, |n| *n.lock())
}

pub fn spawn_and_join() -> Workload {
    Workload::on_tokio(
        async { Arc::new(Mutex::new(0)) },
        async |n, _| {
            let n = n.clone();
            let task = tokio::spawn(async move {
                yield_once().await;
                *n.lock() += 1;
            });
            task.await.expect("the task succeeds");
        },
        async |n, ops| assert_eq!(*n.lock(), ops),
    )
}

pub fn spawn_and_abort() -> Workload {
    Workload::on_tokio(
        async { (Parked::new(), None::<JoinHandle<()>>) },
        async |(parked, running), op| {
            if let Some(task) = running.take() {
                task.abort();
            }
            *running = Some(tokio::spawn(parked.task()));
            parked.started.reach(op).await;
        },
        async |(parked, _), ops| parked.assert_only_last_remains(ops),
    )
}
