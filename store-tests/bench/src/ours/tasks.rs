//! W5 and W6.

use store_core::prelude::*;
use tokio::runtime::Builder;

use crate::Workload;
use crate::probe::{Parked, assert_quiet, yield_once};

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

/// A `LONE` action is followed by one turn, in which a task that lingers ends. The floor takes
/// that turn too, so any more would flatter the ratio.
pub(super) fn awaited<const LONE: bool>() -> Workload {
    Workload::on_tokio(
        async { Store::of(Tasks::default) },
        async |store, _| {
            store.dispatch(FinishLater).await.expect("the action succeeds");
            if LONE {
                yield_once().await;
            }
        },
        async |store, ops| {
            assert_eq!(finished(store), ops);
            if LONE {
                assert_quiet(0);
            }
        },
    )
}

/// The run has started when `dispatch` returns. It still gives the runtime a turn, as the floor
/// does, so that the work left to the runtime is on the clock.
pub(super) fn supersede<const LONE: bool>() -> Workload {
    Workload::on_tokio(
        async { (Store::of(Tasks::default), Parked::new()) },
        async |(store, parked), op| {
            store.dispatch(Park { parked: *parked });
            parked.started.reach(op).await;
            if LONE {
                yield_once().await;
            }
        },
        async |(_, parked), ops| {
            parked.assert_only_last_remains(ops);
            if LONE {
                assert_quiet(1);
            }
        },
    )
}

/// However quiet the runtime is, a run can take over the task of the one that it supersedes. Here
/// that one was canceled a turn before, so each run needs a spawn.
pub(super) fn start_then_cancel() -> Workload {
    Workload::on_tokio(
        async { (Store::of(Tasks::default), Parked::new()) },
        async |(store, parked), op| {
            let run = store.dispatch(Park { parked: *parked });
            parked.started.reach(op).await;
            run.cancel();
            parked.dropped.reach(op).await;
        },
        async |(_, parked), ops| {
            parked.assert_counts(ops, ops);
            assert_quiet(0);
        },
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
