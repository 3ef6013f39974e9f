//! Monitors that are missing, slow or restarted, and when the plugin does nothing.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::*;

#[tokio::test]
async fn a_monitor_that_starts_late_gets_the_bounded_history() {
    let mut server = Server::stopped();
    let devtools = plugin(&server).limit(3).name("Shop");
    let (store, mut reports) = Reports::build(Store::builder().state::<Counter>().plugin(devtools));
    store.dispatch_iter((0..1000).map(|_| Add { by: 1 }));
    tokio::task::yield_now().await;

    server.start();
    let monitor = Monitor::accept(&server).await;
    assert_eq!(monitor.lines(), [998, 999, 1000].map(|count| format!("[Counter] Add = {count}")));
    assert_eq!(monitor.config["name"], "Shop");
    assert_eq!(monitor.config["features"]["lock"], false);
    reports.assert_none();
}

#[tokio::test]
async fn a_restarted_monitor_gets_what_it_missed_and_can_jump() {
    let Session { store, mut reports, monitor, mut server } = Session::start().await;
    store.dispatch(Add { by: 1 });
    server.stop();
    drop(monitor);
    store.dispatch(Add { by: 2 });

    server.start();
    let mut monitor = Monitor::accept(&server).await;
    assert_eq!(monitor.lines()[1..], ["[Counter] Add = 1", "[Counter] Add = 3"]);
    monitor.jump(2).await;
    until(&store, Counter::COUNT, |&count| count == 1).await;
    reports.assert_none();
}

#[tokio::test]
async fn nothing_piles_up_for_a_monitor_that_does_not_read() {
    let Session { store, mut monitor, server: _server, .. } =
        Session::start_with(|builder, devtools| builder.plugin(devtools.limit(2))).await;
    store.replace(Auth { user: "x".repeat(100_000), token: String::new() });
    for _ in 0..2000 {
        store.dispatch(Add { by: 1 });
        tokio::task::yield_now().await;
    }
    monitor.settle().await;
    assert_eq!(monitor.lines(), ["[Counter] Add = 1999", "[Counter] Add = 2000"]);
    assert!(monitor.wire.len() < 2000 * 100_000 / 4, "{} bytes came", monitor.wire.len());
}

#[tokio::test]
async fn the_monitor_drops_old_rows_as_the_store_does() {
    let mut session = Session::start_with(|b, devtools| b.plugin(devtools.limit(2))).await;
    for _ in 0..5 {
        session.add(&[1]).await;
    }
    let rows = session.monitor.rows.clone();
    session.monitor.command(json!({ "type": "START" })).await;
    assert_eq!((session.monitor.logs, &session.monitor.rows), (2, &rows));
    session.monitor.press("ROLLBACK").await;
    assert_eq!(session.count(), 3);
}

#[tokio::test]
async fn a_command_for_another_store_is_ignored() {
    let mut session = Session::start().await;
    session.add(&[1]).await;
    let reset = json!({ "type": "DISPATCH", "action": { "type": "RESET" }, "instanceId": "other" });
    session.monitor.command(reset).await;
    assert_eq!(session.count(), 1);
}

#[tokio::test]
async fn removing_the_plugin_or_dropping_the_store_ends_the_connection() {
    let Session { store, mut monitor, server, .. } = Session::start().await;
    store.remove_plugin::<DevTools>();
    assert_eq!(monitor.peer.receive().await, None);

    store.dispatch(Add { by: 3 });
    store.add_plugin(plugin(&server)).unwrap();
    let mut monitor = Monitor::accept(&server).await;
    assert_eq!(monitor.last().state["counter"]["count"], 3);
    drop(store);
    assert_eq!(monitor.peer.receive().await, None);
}

#[test]
fn a_bad_url_fails_the_build() {
    let error = Store::builder().plugin(DevTools::new().enabled(true).url("localhost")).build();
    assert!(error.unwrap_err().to_string().contains("must start with `ws://`"));
}

/// `.ci/devtools` also runs this without debug assertions.
#[tokio::test]
async fn it_is_inert_in_a_release_build_unless_enabled() {
    let server = Server::stopped();
    let is_active = |devtools: DevTools| {
        let tasks = || tokio::runtime::Handle::current().metrics().num_alive_tasks();
        let (before, seen) = (tasks(), Arc::new(AtomicUsize::new(0)));
        let counter = seen.clone();
        let devtools =
            devtools.url(server.url()).filter(move |_| counter.fetch_add(1, Relaxed) > 0);
        let _store = Store::builder().plugin(devtools).build().unwrap();
        assert_eq!(tasks() - before, seen.load(Relaxed));
        seen.load(Relaxed) > 0
    };
    assert_eq!(is_active(DevTools::new()), cfg!(debug_assertions));
    assert!(is_active(DevTools::new().enabled(true)));
    assert!(!is_active(DevTools::new().enabled(false)));
}
