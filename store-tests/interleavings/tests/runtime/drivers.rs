//! Passing a run between the thread that resumes it and its executor's task, and passing that
//! task on to the next run. A lost wake-up shows as a deadlock.

use futures::future::{join, try_join};
use store_core::CancelReason;

use crate::app::*;
use crate::executor::{block_on, pause};
use crate::rig::{Log, explore};

#[test]
fn a_run_that_takes_over_a_task_is_woken() {
    explore(|store, rig| {
        for _ in 0..3 {
            store.dispatch(Run::new(Job::add_later(rig))).wait().unwrap();
        }
        assert_eq!(store.select(Tally::N), 3);
    });
}

#[test]
fn a_run_that_takes_over_from_a_canceled_one_is_woken() {
    explore(|store, rig| {
        let later = rig.threads.later();
        store.dispatch(Newest::new(Job::new(|_| async move {
            later.await;
            pause();
            std::future::pending().await
        })));
        block_on(store.dispatch(Newest::new(Job::add_later(rig)))).unwrap();
        assert_eq!(store.select(Tally::N), 1);
    });
}

#[test]
fn a_parent_is_woken_while_its_childs_thread_resumes_it() {
    explore(|store, rig| {
        let (child, during, after) =
            (Job::add_later(rig), rig.threads.later(), rig.threads.later());
        let parent = store.dispatch(Run::new(Job::new(|ctx| async move {
            let child = async {
                ctx.dispatch(Run::new(child)).await?;
                pause();
                after.await;
                Ok(())
            };
            join(during, child).await.1
        })));
        block_on(parent).unwrap();
        assert_eq!(store.select(Tally::N), 1);
    });
}

#[test]
fn two_children_resume_their_parent_at_once() {
    explore(|store, rig| {
        let (a, b) = (Run::new(Job::add_later(rig)), Run::new(Job::add_later(rig)));
        let parent = store.dispatch(Run::new(Job::new(|ctx| async move {
            try_join(ctx.dispatch(a), ctx.dispatch(b)).await.map(drop)
        })));
        block_on(parent).unwrap();
        assert_eq!(store.select(Tally::N), 2);
    });
}

#[test]
fn a_parent_is_canceled_while_it_is_resumed() {
    explore(|store, rig| {
        let child = Run::new(Job::add_later(rig));
        let parent = store.dispatch(Run::new(Job::new(|ctx| async move {
            ctx.dispatch(child).await?;
            pause();
            std::future::pending().await
        })));
        parent.cancel();
        block_on(store.dispatch(Run::new(Job::add_later(rig)))).unwrap();
        block_on(store.idle());
        assert_eq!(store.select(Tally::N), 2, "children go on");
    });
}

#[test]
fn a_queue_runs_one_at_a_time_and_loses_none() {
    explore(|store, rig| {
        let steps = Log::default();
        let queued = || {
            let (steps, later) = (steps.clone(), rig.threads.later());
            Queued::new(Job::new(|_| async move {
                steps.push("in");
                later.await;
                steps.push("out");
                Ok(())
            }))
        };
        let other = elsewhere(&store, queued());
        block_on(store.dispatch_all((queued(), queued()))).unwrap();
        other.join().unwrap().unwrap();
        assert_eq!(steps.take(), ["in", "out"].repeat(3));
    });
}

#[test]
fn a_queue_goes_on_past_a_run_that_is_canceled_as_its_turn_comes() {
    explore(|store, rig| {
        store.dispatch(Queued::new(Job::add_later(rig)));
        let doomed = store.dispatch(Queued::new(Job::forever()));
        let last = store.dispatch(Queued::new(Job::add_later(rig)));
        doomed.cancel();
        block_on(last).unwrap();
        assert_eq!(store.select(Tally::N), 2);
    });
}

#[test]
fn the_last_debounced_dispatch_runs() {
    explore(|store, rig| {
        let first = store.dispatch(Debounced::new(Job::add_later(rig)));
        block_on(store.dispatch(Debounced::new(Job::add_later(rig)))).unwrap();
        let runs = 1 + i32::from(block_on(first).is_ok());
        assert_eq!(store.select(Tally::N), runs);
    });
}

#[test]
fn a_run_whose_task_is_dropped_still_ends() {
    explore(|store, rig| {
        let threads = rig.threads.clone();
        rig.threads.start(move || threads.drop_tasks());
        for _ in 0..2 {
            if let Err(error) = block_on(store.dispatch(Run::new(Job::add_later(rig)))) {
                assert_eq!(error.cancel_reason(), Some(&CancelReason::ExecutorStopped));
            }
        }
    });
}
