//! Rules 5 and 6 across threads.

use store_core::Error;
use store_core::prelude::*;

use crate::app::*;
use crate::executor::block_on;
use crate::rig::{Log, Rig, explore};

fn fail_later(rig: &Rig) -> Job {
    let later = rig.threads.later();
    Job::new(|_| async {
        later.await;
        Err(Error::new("boom"))
    })
}

#[test]
fn an_error_that_races_with_dropping_its_dispatch_is_reported_once() {
    explore(|store, rig| {
        drop(store.dispatch(Run::new(fail_later(rig))));
        rig.threads.join();
        assert_eq!(rig.reports.take().len(), 1);
    });
}

#[test]
fn of_two_failures_one_is_awaited_and_the_other_reported() {
    explore(|store, rig| {
        let batch = store.dispatch_all((Run::new(fail_later(rig)), Run::new(fail_later(rig))));
        let awaited = block_on(batch).unwrap_err();
        rig.threads.join();
        assert!(matches!(&rig.reports.take()[..], [only] if *only.error() != awaited));
    });
}

#[test]
fn an_error_that_a_sharer_awaits_is_not_reported() {
    explore(|store, rig| {
        let other = elsewhere(&store, Shared::new(fail_later(rig)));
        drop(store.dispatch(Shared::new(fail_later(rig))));
        let awaited = other.join().unwrap().unwrap_err();
        rig.threads.join();
        assert!(rig.reports.take().iter().all(|report| *report.error() != awaited));
    });
}

#[test]
fn idle_waits_for_children_and_the_status_follows() {
    explore(|store, rig| {
        let (later, child) = (rig.threads.later(), Run::new(Job::add_later(rig)));
        let pending = Log::default();
        let log = pending.clone();
        let _subscription = store.subscribe(Run::PENDING, move |&is_pending| log.push(is_pending));
        store.dispatch(Run::new(Job::new(|ctx| async move {
            later.await;
            ctx.dispatch(child);
            Ok(())
        })));
        block_on(store.idle());
        assert_eq!((store.select(Tally::N), store.select(Run::STATUS)), (1, Status::Succeeded));
        rig.threads.join();
        assert_eq!(pending.pop(), Some(false));
    });
}

#[test]
fn two_queues_that_await_each_other_do_not_hang() {
    explore(|store, rig| {
        let (first, second) = (rig.threads.later(), rig.threads.later());
        let done = || Job::new(|_| async { Ok(()) });
        let (shared, queued) = (Shared::new(done()), Queued::new(done()));
        let both = store.dispatch_all((
            Queued::new(Job::new(|ctx| async move {
                first.await;
                ctx.dispatch(shared).await.or(Ok(()))
            })),
            Shared::new(Job::new(|ctx| async move {
                second.await;
                ctx.dispatch(queued).await.or(Ok(()))
            })),
        ));
        block_on(both).unwrap();
    });
}
