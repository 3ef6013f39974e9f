use store_core::testing::TestStore;
use store_core::{AnyAction, Stage, StoreStarted};

use crate::app::*;

#[test]
fn the_log_has_every_event_but_the_stores_own() {
    let store = test_store();
    store.dispatch(Fail).wait().unwrap_err();
    store.dispatch(Hang).cancel();
    assert_eq!(
        store.log(),
        [
            "[Counter] Fail dispatched",
            "[Counter] Fail errored: the disk is full",
            "[Counter] Hang dispatched",
            "[Counter] Hang canceled: the caller gave it up",
        ]
    );
    assert_eq!(store.outcomes::<AnyAction>(), [Stage::Errored, Stage::Canceled]);
    assert_eq!(store.outcomes::<StoreStarted>(), [Stage::Successful]);
}

#[test]
fn outcomes_are_in_the_order_of_dispatching_and_events_are_typed() {
    let store = test_store();
    let slow = store.dispatch(Append { digit: 1, after: ms(20) });
    store.dispatch(Append { digit: 2, after: ms(10) });
    store.advance(ms(10));
    assert_eq!(store.outcomes::<Append>(), [Stage::Dispatched, Stage::Successful]);
    let last = store.events::<Append>().pop().unwrap();
    assert_eq!((last.action().digit, last.output()), (2, Some(&2)));
    slow.cancel();
}

#[test]
fn receive_gives_follow_ups_and_not_the_tests_own_actions() {
    let store = test_store();
    store.dispatch(Add { amount: 1 });
    store.dispatch_all((Add { amount: 2 }, Relay));
    assert_eq!(store.receive::<Add>().amount, 5);
}

#[test]
fn receive_skips_other_follow_ups_for_good() {
    let store = test_store();
    store.dispatch(Relay);
    store.receive::<Finished>();
    assert_eq!(
        failure(|| store.receive::<Add>()),
        "expected `[Counter] Add`, but no follow-up action is left to receive.\n\
         No handler is running."
    );
}

#[test]
fn a_test_that_asserts_everything_passes_exhaustively() {
    let store = TestStore::builder(app()).exhaustive().build();
    let mut counter = store.changes::<Counter>();
    store.dispatch(Relay);
    store.receive::<Add>();
    store.receive::<Finished>();
    counter.assert(|expected| expected.count = 5);
    store.dispatch(TakeStep);
    counter.assert(|expected| expected.count += 1);
}

#[test]
fn errors_that_are_taken_do_not_fail_the_test() {
    let store = test_store();
    store.dispatch(Fail);
    let errors = store.take_errors();
    assert_eq!(errors.len(), 1);
    assert!(errors[0].action::<Fail>().is_some());
}
