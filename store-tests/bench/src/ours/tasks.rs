//! W5 and W6.

use store_core::prelude::*;
use tokio::runtime::Builder;

use crate::Workload;
use crate::probe::{Parked, yield_once};

#[state]
#[derive(Default)]
struct Tasks {
    finished: u64,
}

#[state]
impl Tasks {
    #[action]
    async fn finish_later(ctx: Ctx<Self>) {
        yield_once().await;
        ctx.update(|tasks| tasks.finished += 1);
    }

    #[action]
    async fn finish_now(ctx: Ctx<Self>) {
        ctx.update(|tasks| tasks.finished += 1);
    }

    #[action(cancel_uncompleted)]
    async fn park(_ctx: Ctx<Self>, parked: Parked) {
        parked.task().await;
    }
}

fn finished(store: &Store) -> u64 {
    store.read(|tasks: &Tasks| tasks.finished)
}

pub(super) fn awaited() -> Workload {
    Workload::on_tokio(
        async { Store::of(Tasks::default) },
        async |store, _| store.dispatch(FinishLater).await.expect("the action succeeds"),
        async |store, ops| assert_eq!(finished(store), ops),
    )
}

/// The run has started when `dispatch` returns. It still gives the runtime a turn, as the floor
/// does, so that the work left to the runtime is on the clock.
pub(super) fn supersede() -> Workload {
    Workload::on_tokio(
        async { (Store::of(Tasks::default), Parked::new()) },
        async |(store, parked), op| {
            store.dispatch(Park { parked: *parked });
            parked.started.reach(op).await;
        },
        async |(_, parked), ops| parked.assert_only_last_remains(ops),
    )
}

/// How many tasks `dispatches` asynchronous actions that never suspend give to tokio.
///
/// # Errors
/// If no runtime can be built.
pub fn spawned_without_suspending(dispatches: u64) -> std::io::Result<usize> {
    // Nothing drives this runtime, so every task that it is given stays alive.
    let runtime = Builder::new_current_thread().build()?;
    let _context = runtime.enter();
    let store = Store::of(Tasks::default);
    for _ in 0..dispatches {
        store.dispatch(FinishNow);
    }
    assert_eq!(finished(&store), dispatches);
    Ok(runtime.metrics().num_alive_tasks())
}
