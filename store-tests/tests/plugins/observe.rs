//! Writes and outcomes.

use super::*;

#[tokio::test(start_paused = true)]
async fn writes_and_outcomes_come_in_order_with_their_ids() {
    let log = Log::default();
    let store = log.spied_store();
    store.dispatch(AddLater { n: 1 });
    store.dispatch(AddLater { n: 2 }).await.unwrap();
    assert_eq!(
        log.take(),
        [
            "#2 [Counter] AddLater dispatched",
            "#2 wrote counter.busy",
            "#3 [Counter] AddLater dispatched",
            "#2 wrote counter.busy",
            "#2 [Counter] AddLater canceled: superseded by a newer dispatch",
            "#3 wrote counter.busy",
            "#4 of #3 [Counter] Add dispatched",
            "#4 wrote counter.count",
            "#4 of #3 [Counter] Add successful",
            "#3 [Counter] AddLater successful",
        ]
    );
}

#[test]
fn a_write_that_panics_is_still_told() {
    let log = Log::default();
    log.spied_store().dispatch(Crash).wait().unwrap_err();
    let lines = log.take();
    assert_eq!(lines[1], "#2 wrote counter.count");
    assert!(lines[2].starts_with("#2 [Counter] Crash errored"), "{lines:?}");
}

#[test]
fn writes_without_an_action_have_their_cause() {
    let log = Log::default();
    let store = log.spied_store();
    store.replace(Counter::default());
    store.reset();
    host_of(&store).update(Cause::Load, |counter: &mut Counter| counter.count = 7).unwrap();
    assert_eq!(
        log.take(),
        ["Replace wrote counter.*", "Reset wrote counter.*", "Load wrote counter.*"]
    );
    assert_eq!(store.select(Counter::COUNT), 7);
}

#[test]
fn a_handler_added_at_run_time_has_its_action_as_the_cause() {
    let log = Log::default();
    let store = log.spied_store();
    let _added = store.add_handler(|counter: &mut Counter, _: &Zero| counter.busy = false).unwrap();
    store.dispatch(Zero);
    assert_eq!(log.take()[1..3], ["#2 wrote counter.count", "#2 wrote counter.*"]);
}

/// Reads the count after each write, and sets it back at 10.
struct Overflow(Log);

impl Plugin for Overflow {
    fn on_write(&self, host: &Host, _: &Write<'_>) {
        let count = host.select(Counter::COUNT);
        self.0.push(count);
        if count == 10 {
            host.dispatch(Zero);
        }
    }
}

#[test]
fn an_observer_reads_the_new_value_and_may_dispatch() {
    let log = Log::default();
    let store = log.builder().plugin(Overflow(log.clone())).build().unwrap();
    assert_eq!(store.dispatch(Add { n: 10 }).wait(), Ok(10));
    assert_eq!(log.take(), ["10", "0"]);
}

#[test]
fn no_write_is_missed_or_out_of_order_across_threads() {
    let log = Log::default();
    let store = log.builder().plugin(Overflow(log.clone())).build().unwrap();
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..100).for_each(|_| drop(store.dispatch(Add { n: 3 }))));
        }
    });
    assert_eq!(log.take(), Vec::from_iter((1..=400).map(|step| (step * 3).to_string())));
}

#[test]
fn seeing_an_error_does_not_handle_it() {
    let log = Log::default();
    let store = log.spied_store();
    store.dispatch(Crash);
    assert_eq!(log.take().iter().filter(|line| line.starts_with("unhandled")).count(), 1);
}

#[test]
fn a_write_to_an_absent_state_or_a_closed_store_is_an_error() {
    let store = Store::builder().build().unwrap();
    let host = host_of(&store);
    let write = || host.update(Cause::Plugin, |_: &mut Counter| ()).unwrap_err().kind();
    assert_eq!(write(), ErrorKind::StateAbsent);
    drop(store);
    assert_eq!(write(), ErrorKind::StoreClosed);
}
