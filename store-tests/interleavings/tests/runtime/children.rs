//! Trees of stores, and `cancel_unless`, across threads.

use shuttle::thread;
use store_core::prelude::*;
use store_core::{CancelReason, ErrorKind};

use crate::app::*;
use crate::executor::block_on;
use crate::rig::{Log, explore};
use crate::states::busy;

#[action]
struct Ping;

#[state]
#[derive(Default)]
struct Pings(u32);

#[state]
impl Pings {
    #[action(on = Ping)]
    async fn count(ctx: Ctx<Self>, #[inject] step: &u32) {
        ctx.update(|s| s.0 += step);
    }
}

fn open(parent: &Store, name: &str) -> Result<Store, store_core::Error> {
    parent.child().named(name).state::<Tally>().build()
}

#[test]
fn a_run_of_a_closed_child_never_reaches_the_next_one_in_its_place() {
    explore(|store, rig| {
        let old = open(&store, "a").unwrap();
        let (run, add) = (old.dispatch(busy(rig)), elsewhere(&old, Add::new(1)));
        old.close();
        let new = open(&store, "a").unwrap();
        rig.threads.join();
        for outcome in [block_on(run), add.join().unwrap()] {
            assert!(
                outcome
                    .err()
                    .is_none_or(|error| error.cancel_reason() == Some(&CancelReason::StoreClosed))
            );
        }
        assert_eq!([&store, &new].map(|it| it.select(Tally::N)), [0, 0]);
    });
}

#[test]
fn one_of_two_threads_gets_a_name() {
    explore(|store, _| {
        let parent = store.clone();
        let other = thread::spawn(move || open(&parent, "a"));
        let (mine, theirs) = (open(&store, "a"), other.join().unwrap());
        assert_ne!(mine.is_ok(), theirs.is_ok());
        assert_eq!(mine.or(theirs).ok(), store.find_child("a"));
    });
}

#[test]
fn no_other_thread_finds_a_child_half_built() {
    explore(|store, _| {
        let parent = store.clone();
        let other = thread::spawn(move || {
            block_on(parent.dispatch(Ping)).unwrap();
            parent.find_child("a").map(|child| child.read(|pings: &Pings| pings.0))
        });
        store
            .child()
            .named("a")
            .state::<Pings>()
            .provide(std::sync::Arc::new(1_u32))
            .build()
            .unwrap();
        assert!(other.join().unwrap().is_none_or(|pings| pings <= 1));
    });
}

#[test]
fn a_child_that_is_built_as_its_parent_closes_is_closed_too() {
    explore(|store, _| {
        let parent = open(&store, "a").unwrap();
        let closing = parent.clone();
        let other = thread::spawn(move || closing.close());
        let child = open(&parent, "b");
        other.join().unwrap();
        assert!(child.map_or_else(
            |error| error.kind() == ErrorKind::StoreClosed,
            |child| child.is_closed()
        ));
    });
}

#[test]
fn a_child_its_parent_and_the_root_close_at_once() {
    explore(|store, rig| {
        let parent = open(&store, "a").unwrap();
        let child = open(&parent, "b").unwrap();
        let (run, idle) = (child.dispatch(busy(rig)), child.idle());
        let others = [child, parent].map(|store| thread::spawn(move || store.close()));
        drop(store);
        others.into_iter().for_each(|other| other.join().unwrap());
        block_on(idle);
        assert!(block_on(run).err().is_none_or(|error| error.is_canceled()));
    });
}

#[test]
fn a_subscriber_ends_on_the_state_that_shadows_the_other() {
    explore(|store, _| {
        let (child, seen) = (store.child().build().unwrap(), Log::default());
        let log = seen.clone();
        let _subscription = child.subscribe(Tally::N, move |&n| log.push(n));
        let other = elsewhere(&store, Add::new(1));
        child.add_state::<Tally>().unwrap();
        child.dispatch(Add::new(5));
        other.join().unwrap().unwrap();
        assert_eq!((seen.pop(), store.select(Tally::N)), (Some(5), 1));
    });
}

#[test]
fn an_effect_that_is_running_as_its_child_closes_reports_nothing() {
    explore(|store, _| {
        let child = open(&store, "a").unwrap();
        let (n, seen) = (child.select_signal(Tally::N), Log::default());
        let _effect = child.effect(move || seen.push(n.get()));
        let other = elsewhere(&child, Add::new(1));
        child.close();
        other.join().unwrap().unwrap_or_default();
    });
}

#[test]
fn no_write_of_a_run_follows_the_one_that_ends_its_condition() {
    explore(|store, rig| {
        let later = rig.threads.later();
        let run = store.dispatch(WhileSmall::new(Job::new(|ctx| async move {
            later.await;
            (0..2).for_each(|_| _ = ctx.update(|s| assert!(s.n < 10)));
            std::future::pending().await
        })));
        store.dispatch(Add::new(10));
        assert_eq!(block_on(run).unwrap_err().cancel_reason(), Some(&CancelReason::Condition));
    });
}
