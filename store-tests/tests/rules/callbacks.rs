//! Rule 9: callbacks and streams.

use std::sync::Arc;

use futures::{FutureExt, StreamExt};
use parking_lot::Mutex;
use store_core::{AnyAction, Stage};
use store_tests::Log;

use crate::app::*;

#[test]
fn a_subscriber_is_called_now_and_on_each_change_until_it_is_dropped() {
    let app = app();
    let seen = Log::new();
    let subscription = app.subscribe(Left::N, seen.recorder());
    app.dispatch_all((Add { by: 1 }, Add { by: 0 }, Note { text: "other field" }, Add { by: 1 }));
    drop(subscription);
    app.dispatch(Add { by: 1 });
    app.subscribe(Left::N, seen.recorder()).detach();
    app.dispatch(Add { by: 1 });
    assert_eq!(seen.take(), [0, 1, 2, 3, 4]);
}

#[test]
fn a_callback_holds_no_lock_and_may_use_any_store() {
    let (app, other) = (app(), app());
    let (weak, mirror) = (app.downgrade(), other.store.clone());
    let _subscription = app.subscribe(Left::N, move |&n| {
        let store = weak.upgrade().unwrap();
        assert_eq!(std::thread::spawn(move || store.select(Left::N)).join().unwrap(), n);
        mirror.dispatch(Add { by: n - mirror.select(Left::N) });
    });
    app.dispatch(Add { by: 5 });
    assert_eq!(other.select(Left::N), 5);
    assert!(app.reports.is_empty());
}

#[test]
fn a_callback_may_subscribe_and_unsubscribe_itself_and_others() {
    let app = app();
    let (seen, guards) = (Log::new(), Arc::new(Mutex::new(Vec::new())));
    let (weak, log, held) = (app.downgrade(), seen.clone(), guards.clone());
    let first = app.subscribe(Left::N, move |&n| {
        if n == 1 {
            held.lock().clear();
            weak.upgrade().unwrap().subscribe(SUM, log.recorder()).detach();
        }
    });
    guards.lock().extend([first, app.subscribe(Left::N, |&n| assert_eq!(n, 0))]);
    app.dispatch_all((Add { by: 1 }, Add { by: -1 }, Add { by: 1 }));
    assert_eq!(seen.take(), [1, 0, 1]);
    assert!(app.reports.is_empty());
}

#[test]
fn across_threads_a_subscriber_never_goes_back_and_ends_on_the_latest() {
    let app = app();
    let (seen, ids) = (Log::new(), Log::<u64>::new());
    let _subscription = app.subscribe(Left::N, seen.recorder());
    let outputs = ids.clone();
    let _listener = app.actions::<Add>().successful().subscribe(move |event| {
        outputs.push(*event.output().unwrap() as u64);
    });
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..2000).for_each(|_| drop(app.dispatch(Add { by: 1 }))));
        }
    });
    let seen = seen.take();
    assert!(seen.is_sorted_by(|a, b| a < b));
    assert_eq!(seen.last(), Some(&8000));
    assert!(ids.take().into_iter().eq(1..=8000));
}

#[test]
fn watch_gives_the_current_then_the_latest_value_and_ends_with_the_store() {
    let app = app();
    let mut values = app.watch(Left::N);
    assert_eq!(values.next().now_or_never(), Some(Some(0)));
    assert_eq!(values.next().now_or_never(), None);
    app.dispatch_all((Add { by: 1 }, Add { by: 1 }));
    drop(app);
    assert_eq!(values.collect::<Vec<_>>().now_or_never(), Some(vec![2]));
}

#[test]
fn action_streams_filter_by_type_and_stage() {
    let app = app();
    let all = || app.all_actions();
    let streams = [
        all().dispatched(),
        all().successful(),
        all().errored(),
        all().canceled(),
        all().completed(),
    ];
    let adds = app.actions::<Add>().successful();
    app.dispatch_all((Add { by: 4 }, edit(|_| boom(1)), run(forever)));
    drop(app);
    let counts = streams.map(|stream| stream.count().now_or_never().unwrap());
    assert_eq!(counts, [3, 1, 1, 1, 3]);
    let [Ok(event)] = &adds.collect::<Vec<_>>().now_or_never().unwrap()[..] else { panic!() };
    assert_eq!(
        (event.action().by, event.output(), event.stage()),
        (4, Some(&4), Stage::Successful)
    );
}

#[test]
fn a_stream_that_overflows_says_so() {
    let app = app();
    let mut events = app.actions::<Add>().successful();
    app.dispatch_iter((0..5000).map(|_| Add { by: 1 }));
    let mut next = || events.next().now_or_never().unwrap().unwrap();
    assert_eq!(next().unwrap_err().missed, 904);
    assert_eq!(next().unwrap().output(), Some(&905));
}

#[test]
fn events_link_a_child_to_its_parent() {
    let app = app();
    let events = Log::new();
    let _listener = app.all_actions().dispatched().subscribe(events.recorder());
    let weak = app.downgrade();
    app.dispatch(run(async move |ctx| {
        ctx.dispatch(edit(move |_| {
            weak.dispatch(Nobody);
            Ok(())
        }));
        Ok(())
    }));
    let [run, edit, nobody]: [store_core::ActionEvent<AnyAction>; 3] =
        events.take().try_into().unwrap();
    assert_eq!(
        (run.parent(), edit.parent(), nobody.parent()),
        (None, Some(run.id()), Some(edit.id()))
    );
    assert!(nobody.downcast::<Nobody>().is_some() && nobody.downcast::<Run>().is_none());
}
