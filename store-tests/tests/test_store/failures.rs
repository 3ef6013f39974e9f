use std::future::pending;
use std::panic::Location;
use std::process::Command;

use store_core::AnyAction;
use store_core::plugin::{Host, Plugin, Verdict};
use store_core::prelude::*;
use store_core::testing::TestStore;

use crate::app::*;

/// Dispatches, and returns the place that a failure should point at.
#[track_caller]
fn dispatch(store: &TestStore, action: impl store_core::Action) -> &'static Location<'static> {
    store.dispatch(action);
    Location::caller()
}

#[test]
fn unhandled_errors_and_running_work_fail_at_the_end_with_their_lines() {
    let store = test_store();
    let failed = dispatch(&store, Fail);
    let running = dispatch(&store, Append { digit: 1, after: ms(1) });
    assert_eq!(
        failure(|| drop(store)),
        format!(
            "the test ended with loose ends.

Errors that nobody handled:
  - `[Counter] Fail`, dispatched at {failed}, failed: the disk is full
Wait for the dispatch to get its error, or assert on `store.take_errors()`.

Still running:
  - Append {{ digit: 1, after: 1ms }}, dispatched at {running}
Let it end with `store.run_until_idle()` or `store.advance(..)`, cancel it, or build the test \
store with `.allow_running()`."
        )
    );
}

#[test]
#[should_panic = "the disk is full"]
fn allowing_work_to_run_does_not_allow_errors() {
    let store = TestStore::builder(app()).allow_running().build();
    let _never_awaited = store.dispatch(Fail);
}

#[test]
#[should_panic = "\n  - and 5 more\n"]
fn long_lists_are_cut_short() {
    test_store().dispatch_iter(vec![Hang; 25]);
}

#[test]
#[should_panic = "Still running:\n  - TakeStep, dispatched at"]
fn an_action_that_a_plugin_holds_is_still_running() {
    struct Hold;

    impl Plugin for Hold {
        fn intercept(&self, _: &Host, action: &AnyAction) -> Verdict {
            if action.is::<TakeStep>() { Verdict::delay(pending()) } else { Verdict::pass() }
        }
    }

    TestStore::new(app().plugin(Hold)).dispatch(TakeStep);
}

#[test]
#[should_panic = "panicked: no such row"]
fn a_panic_in_a_spawned_task_fails_the_test() {
    test_store().spawn(async { panic!("no such row") });
}

#[test]
fn waiting_for_a_run_that_never_ends_gives_up_even_while_a_clock_ticks() {
    let store = TestStore::builder(app()).allow_running().build();
    let _clock = store.subscribe(Clock::every(ms(60_000)), |_| {});
    let line = dispatch(&store, Hang);
    assert_eq!(
        failure(|| store.run_until_idle()),
        format!(
            "`run_until_idle()` gave up after 24 hours of virtual time. Still running:
  - Hang, dispatched at {line}
Give the work what it waits for, or cancel it. If it is meant to go on, move the clock with \
`advance(..)` instead."
        )
    );
    assert!(failure(|| drop(store.dispatch(Hang).wait())).starts_with("`wait()` gave up after 24"));
    let message = failure(|| store.block_on(pending::<()>()));
    assert!(message.starts_with("`block_on(..)` gave up after 24"));
}

#[test]
#[should_panic = "`run_until_idle()` gave up after 24 hours"]
fn a_task_that_always_dispatches_again_does_not_hang_the_test() {
    let store = test_store();
    let handle = store.downgrade();
    store.spawn(async move {
        while handle.dispatch(Append { digit: 0, after: ms(600_000) }).await.is_ok() {}
    });
    store.run_until_idle();
}

#[test]
#[should_panic = "polled 1000000 times without ever all waiting. Still running:\n  - Spin, disp"]
fn a_run_that_only_yields_does_not_hang_the_test() {
    test_store().dispatch(Spin);
}

#[test]
#[should_panic = "`block_on(..)` gave up after 1000000 polls. No handler is running."]
fn a_future_that_only_yields_does_not_hang_the_test() {
    test_store().block_on(async {
        loop {
            tokio::task::yield_now().await;
        }
    });
}

#[test]
fn waiting_from_inside_the_store_is_refused() {
    let store = test_store();
    let refusal = "the test store cannot wait inside `block_on`, a handler or a closure";
    assert!(failure(|| store.block_on(async { store.advance(ms(1)) })).starts_with(refusal));
    assert!(failure(|| store.read(|_: &Counter| store.run_until_idle())).starts_with(refusal));
}

#[test]
fn an_exhaustive_store_insists_on_each_follow_up_in_order() {
    let store = TestStore::builder(app()).exhaustive().build();
    store.dispatch(Relay);
    let add = store.events::<Add>()[0].location();
    let finished = store.events::<Finished>()[0].location();
    let both = format!(
        "\n  - Add {{ amount: 5 }}, dispatched at {add}\n  - Finished, dispatched at {finished}\n"
    );
    let unreceived = format!(
        "Follow-up actions not received:{both}Assert each with `store.receive::<Action>()`."
    );
    assert_eq!(
        failure(|| store.receive::<Finished>()),
        format!(
            "expected `{}`, but the follow-up actions to receive are:{both}No handler is running.",
            Finished::NAME
        )
    );
    assert_eq!(
        failure(|| drop(store.dispatch(TakeStep))),
        format!("the test dispatched again too soon.\n\n{unreceived}")
    );
    assert_eq!(failure(|| drop(store)), format!("the test ended with loose ends.\n\n{unreceived}"));
}

#[test]
fn a_wrong_change_is_shown_as_a_diff() {
    let message = failure(|| {
        let store = test_store();
        let mut counter = store.changes::<Counter>();
        store.dispatch(TakeStep);
        counter.assert(|expected| expected.count = 2);
    });
    assert_eq!(
        message,
        "`Counter` did not change as expected.
--- expected
+++ actual
@@ -1,4 +1,4 @@
 Counter {
-    count: 2,
+    count: 1,
     at_start: 0,
 }
"
    );
}

#[test]
fn a_change_that_is_not_asserted_fails() {
    let store = test_store();
    let (counter, line) = (store.changes::<Counter>(), line!());
    store.dispatch(TakeStep);
    let message = failure(|| drop(counter));
    assert!(message.starts_with(&format!("`Counter` changed after {}:{line}:", file!())));
    assert!(message.contains("-    count: 0,\n+    count: 1,"));
}

#[test]
#[should_panic = "the test's own failure"]
fn a_failing_test_keeps_its_own_message() {
    let store = test_store();
    let _counter = store.changes::<Counter>();
    store.dispatch_all((Fail, Hang, TakeStep));
    panic!("the test's own failure");
}

#[test]
fn a_failing_test_is_also_shown_the_loose_ends() {
    let output = Command::new(std::env::current_exe().unwrap())
        .args(["--exact", "failures::a_failing_test_keeps_its_own_message", "--nocapture"])
        .output()
        .unwrap();
    let printed = String::from_utf8(output.stderr).unwrap();
    assert!(printed.contains("note: the test also left loose ends."), "{printed}");
    assert!(printed.contains("the disk is full") && printed.contains("Hang"), "{printed}");
}

#[state]
#[derive(Clone, Debug, Default, PartialEq)]
struct Sensor {
    reading: f32,
}

#[state]
impl Sensor {
    #[on_init]
    async fn listen(_: Ctx<Self>) {
        pending::<()>().await;
    }

    #[action]
    async fn open_socket(_: Ctx<Self>) -> std::io::Result<()> {
        tokio::net::TcpListener::bind("127.0.0.1:0").await.map(drop)
    }
}

fn sensor_store() -> TestStore {
    TestStore::builder(Store::builder().state::<Sensor>()).allow_running().build()
}

#[test]
#[should_panic = "Still running:\n  - Init(\"sensor\"), dispatched at store-tests/tests/test_store/"]
fn an_init_hook_that_never_ends_is_named_with_its_state() {
    TestStore::new(Store::builder().state::<Sensor>());
}

#[test]
#[should_panic = "IO is disabled"]
fn real_sockets_fail_the_test() {
    sensor_store().dispatch(OpenSocket);
}

#[test]
#[should_panic = "unequal but print alike"]
fn a_difference_that_debug_cannot_show_is_explained() {
    let store = sensor_store();
    let mut sensor = store.changes::<Sensor>();
    store.replace(Sensor { reading: f32::NAN });
    sensor.assert(|expected| expected.reading = f32::NAN);
}
