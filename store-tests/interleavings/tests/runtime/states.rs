//! Rule 11 across threads.

use store_core::CancelReason;

use crate::app::*;
use crate::executor::{block_on, pause};
use crate::rig::{Rig, explore};

/// Reads and writes in one poll, which may be under way when its state goes.
fn busy(rig: &Rig) -> Run {
    let later = rig.threads.later();
    Run::new(Job::new(|ctx| async move {
        ctx.on_cancel(|s| s.n += 100);
        later.await;
        ctx.update(|s| s.n += 1);
        let n = ctx.try_read(|s| s.n).expect("a handler never finds its state gone");
        ctx.update(|s| s.n = n + 1);
        Ok(())
    }))
}

#[test]
fn nothing_from_before_a_reset_lands_after_it() {
    explore(|store, rig| {
        let runs = store.dispatch_all((busy(rig), Queued::new(Job::add_later(rig))));
        store.dispatch(Queued::new(Job::add_later(rig)));
        store.reset();
        rig.threads.join();
        assert_eq!(store.select(Tally::N), 0);
        assert!(block_on(runs).err().is_none_or(|error| error.is_canceled()));
    });
}

#[test]
fn a_state_is_removed_and_added_again_in_the_middle_of_a_run() {
    explore(|store, rig| {
        store.dispatch(busy(rig));
        store.remove_state::<Tally>();
        store.add_state::<Tally>().unwrap();
        rig.threads.join();
        assert_eq!(store.select(Tally::N), 0);
    });
}

#[test]
fn the_store_is_dropped_in_the_middle_of_a_run() {
    explore(|store, rig| {
        let run = store.dispatch(busy(rig));
        drop(store);
        if let Err(error) = block_on(run) {
            assert_eq!(error.cancel_reason(), Some(&CancelReason::StoreClosed));
        }
    });
}

#[test]
fn a_dispatch_that_races_with_the_last_handle_has_an_outcome() {
    explore(|store, _| {
        let parent = Run::new(Job::new(|ctx| ctx.dispatch(Queued::new(Job::forever()))));
        let (sync, parent) = (elsewhere(&store, Add::new(1)), elsewhere(&store, parent));
        drop(store);
        assert!(sync.join().unwrap().err().is_none_or(|error| error.is_canceled()));
        assert!(parent.join().unwrap().unwrap_err().is_canceled());
    });
}

#[test]
fn the_store_is_dropped_during_a_callback() {
    explore(|store, _| {
        let token = std::sync::Arc::new(());
        let held = token.clone();
        let _subscription = store.subscribe(Tally::N, move |_| {
            let _held = &held;
            pause();
        });
        let other = elsewhere(&store, Add::new(1));
        drop(store);
        other.join().unwrap().unwrap_or_default();
        assert_eq!(std::sync::Arc::strong_count(&token), 1, "the callback is freed");
    });
}
