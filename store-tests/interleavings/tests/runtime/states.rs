//! Rule 11 across threads.

use shuttle::thread;
use store_core::plugin::{Host, Plugin, Verdict};
use store_core::{AnyAction, CancelReason};

use crate::app::*;
use crate::executor::{block_on, pause};
use crate::rig::{Log, Rig, explore};

/// Reads and writes in one poll, which may be under way when its state goes.
pub fn busy(rig: &Rig) -> Run {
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

#[test]
fn an_effect_that_is_running_as_the_store_closes_reports_nothing() {
    explore(|store, _| {
        let n = store.select_signal(Tally::N);
        let seen = Log::default();
        let _effect = store.effect(move || seen.push(n.get()));
        let other = elsewhere(&store, Add::new(1));
        drop(store);
        other.join().unwrap().unwrap_or_default();
    });
}

#[test]
fn no_run_writes_after_either_of_two_closes_has_returned() {
    explore(|store, _| {
        let (_dispatch, ctx) = lend_ctx(&store);
        let other = store.clone();
        let other = thread::spawn(move || other.close());
        store.close();
        assert_eq!(ctx.update(|s| s.n += 1), None);
        assert!(block_on(store.dispatch(Add::new(1))).unwrap_err().is_canceled());
        other.join().unwrap();
    });
}

#[test]
fn a_delayed_action_that_a_reset_cancels_does_not_run() {
    struct Delay;

    impl Plugin for Delay {
        fn intercept(&self, host: &Host, _: &AnyAction) -> Verdict {
            let timer = host.sleep(std::time::Duration::from_secs(1));
            Verdict::delay(async {
                timer.await;
                Ok(())
            })
        }
    }

    explore(|store, _| {
        store.add_plugin(Delay).unwrap();
        let dispatch = store.dispatch(Add::new(1));
        store.reset();
        if block_on(dispatch).is_err() {
            assert_eq!(store.select(Tally::N), 0);
        }
    });
}
