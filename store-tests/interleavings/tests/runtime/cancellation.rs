//! Rule 4 across threads.

use shuttle::thread;
use store_core::{CancelReason, ErrorKind};

use crate::app::*;
use crate::executor::{block_on, pause};
use crate::rig::{Log, explore};

#[test]
fn no_write_lands_after_cancel_has_returned() {
    explore(|store, _| {
        let (dispatch, ctx) = lend_ctx(&store);
        let writer = thread::spawn(move || (0..2).filter_map(|_| ctx.update(|s| s.n += 1)).count());
        dispatch.cancel();
        let at_cancel = store.select(Tally::N);
        assert_eq!(writer.join().unwrap(), at_cancel as usize);
        assert_eq!(store.select(Tally::N), at_cancel);
        assert!(block_on(dispatch).unwrap_err().is_canceled());
    });
}

#[test]
fn a_child_either_runs_or_ends_as_canceled() {
    explore(|store, _| {
        let (dispatch, ctx) = lend_ctx(&store);
        let child = thread::spawn(move || {
            let was_canceled = ctx.is_canceled();
            (was_canceled, block_on(ctx.dispatch(Add::new(1))))
        });
        dispatch.cancel();
        let (was_canceled, child) = child.join().unwrap();
        assert_eq!(store.select(Tally::N), i32::from(child.is_ok()));
        assert!(!was_canceled || child.unwrap_err().is_canceled());
    });
}

#[test]
fn a_cancel_that_races_with_the_end_undoes_the_run_or_nothing() {
    explore(|store, rig| {
        let later = rig.threads.later();
        let dispatch = store.dispatch(Run::new(Job::new(|ctx| async move {
            ctx.on_cancel(|s| s.notes.push("undone"));
            later.await;
            ctx.update(|s| s.notes.push("written"));
            Ok(())
        })));
        dispatch.cancel();
        let outcome = block_on(dispatch);
        rig.threads.join();
        match (outcome, &store.select(Tally::NOTES)[..]) {
            (Ok(()), ["written"]) | (Err(_), ["undone"] | ["written", "undone"]) => {}
            other => panic!("{other:?}"),
        }
    });
}

#[test]
fn an_undo_added_inside_its_write_is_never_parted_from_it() {
    fn optimistic() -> Newest {
        Newest::new(Job::new(|ctx| {
            ctx.update(|s| {
                s.notes.push(if s.n == 0 { "alone" } else { "overlapping" });
                s.n += 1;
                ctx.on_cancel(|s| s.n -= 1);
            });
            std::future::pending()
        }))
    }
    explore(|store, _| {
        let other = store.clone();
        let other = thread::spawn(move || other.dispatch(optimistic()));
        let both = [store.dispatch(optimistic()), other.join().unwrap()];
        assert_eq!(store.select(Tally::N), 1);
        assert!(!store.select(Tally::NOTES).contains(&"overlapping"));
        both.iter().for_each(|dispatch| dispatch.cancel());
        assert_eq!(store.select(Tally::N), 0);
    });
}

#[test]
fn the_newest_run_is_never_the_one_canceled() {
    explore(|store, rig| {
        let other = elsewhere(&store, Newest::new(Job::add_later(rig)));
        let outcomes =
            [block_on(store.dispatch(Newest::new(Job::add_later(rig)))), other.join().unwrap()];
        let errors: Vec<_> = outcomes.into_iter().filter_map(Result::err).collect();
        assert!(errors.len() < 2);
        assert!(errors.iter().all(|e| e.cancel_reason() == Some(&CancelReason::Superseded)));
        assert!(store.select(Tally::N) >= 2 - errors.len() as i32);
    });
}

#[test]
fn canceling_one_sharer_leaves_the_other_its_result() {
    explore(|store, rig| {
        let other = elsewhere(&store, Shared::new(Job::add_later(rig)));
        drop(store.dispatch(Shared::new(Job::add_later(rig))).cancel_on_drop());
        assert_eq!(other.join().unwrap(), Ok(()));
        assert!(store.select(Tally::N) >= 1);
    });
}

#[test]
fn work_that_was_handed_on_hears_of_the_cancel() {
    explore(|store, _| {
        let (dispatch, ctx) = lend_ctx(&store);
        let helper = thread::spawn(move || {
            block_on(ctx.canceled());
            ctx.update(|s| s.n += 1)
        });
        dispatch.cancel();
        assert_eq!(helper.join().unwrap(), None);
    });
}

#[test]
fn a_timeout_shuts_out_the_clones_of_its_attempt() {
    explore(|store, rig| {
        let threads = rig.threads.clone();
        let dispatch = store.dispatch(Limited::new(Job::new(move |ctx| {
            ctx.on_cancel(|s| s.notes.push("undone"));
            threads.start(move || ctx.update(|s| s.notes.push("written")).unwrap_or_default());
            std::future::pending()
        })));
        assert_eq!(block_on(dispatch).unwrap_err().kind(), ErrorKind::TimedOut);
        rig.threads.join();
        assert_eq!(store.select(Tally::NOTES).last(), Some(&"undone"));
    });
}

#[test]
fn a_canceled_future_is_dropped_also_in_the_middle_of_a_poll() {
    explore(|store, rig| {
        let (later, token) = (rig.threads.later(), std::sync::Arc::new(()));
        let (held, steps) = (token.clone(), Log::default());
        let log = steps.clone();
        let dispatch = store.dispatch(Run::new(Job::new(|ctx| async move {
            let _held = held;
            later.await;
            pause();
            log.push(ctx.read(|s| s.n));
            std::future::pending().await
        })));
        dispatch.cancel();
        rig.threads.join();
        assert_eq!(std::sync::Arc::strong_count(&token), 1);
        assert!(steps.take().len() <= 1);
    });
}
