//! What the monitor is shown.

use super::*;

#[tokio::test]
async fn actions_come_in_dispatch_order_with_their_payload_and_state() {
    let Session { store, mut monitor, server: _server, .. } = Session::start().await;
    let loading = store.dispatch(Load { value: 7 });
    store.dispatch_all((Add { by: 2 }, Double));
    soon(loading).await.unwrap();
    monitor.settle().await;
    let expected = [
        "[Store] Started = 0",
        "[Counter] Load = 0",
        "[Counter] Add = 2",
        "[Counter] Double = 4",
        "[Counter] Load (update) = 7",
    ];
    assert_eq!(monitor.lines(), expected);
    assert_eq!(monitor.rows[3].action, json!({ "type": "[Counter] Add", "by": 2 }));
    let initial = json!({ "auth": { "user": "", "token": "***" }, "counter": { "count": 0 } });
    assert_eq!(monitor.rows[0].state, initial);
    assert_eq!(monitor.logs, 1, "rows should come one by one");
}

#[tokio::test]
async fn failures_and_cancellations_are_named_after_their_action() {
    let Session { store, mut monitor, server: _server, .. } = Session::start().await;
    soon(store.dispatch(Load { value: 13 })).await.unwrap_err();
    store.dispatch_all((Wait, Stop));
    soon(store.idle()).await;
    monitor.settle().await;
    let expected = [
        "[Counter] Load (failed) = 13",
        "[Counter] Wait = 13",
        "Stop = 0",
        "[Counter] Wait (canceled) = 0",
    ];
    assert_eq!(monitor.lines()[3..], expected);
    let failed =
        json!({ "type": "[Counter] Load (failed)", "error": "unlucky", "of": { "value": 13 } });
    assert_eq!(monitor.rows[4].action, failed);
    assert_eq!(monitor.last().action["reason"], "`Stop` was dispatched");
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn each_row_has_its_own_state_whichever_thread_dispatches() {
    let Session { store, mut monitor, server: _server, .. } =
        Session::start_with(|builder, devtools| builder.plugin(devtools.limit(1000))).await;
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..200).for_each(|_| drop(store.dispatch(Add { by: 1 }))));
        }
    });
    monitor.settle().await;
    let expected: Vec<_> = (1..=800).map(|count| format!("[Counter] Add = {count}")).collect();
    assert_eq!(monitor.lines()[1..], expected);
}

#[tokio::test]
async fn secrets_never_leave_the_process() {
    let Session { store, mut monitor, server: _server, .. } = Session::start().await;
    store.dispatch(SignIn { user: "ada".into(), password: "hunter2".into() });
    store.dispatch(Renew { token: "hunter3".into() });
    monitor.command(json!({ "type": "START" })).await;
    let sign_in = json!({ "type": "[Auth] SignIn", "user": "ada", "password": "***" });
    assert_eq!(monitor.rows[2].action, sign_in);
    assert_eq!(monitor.last().action["debug"], r#"Renew { token: "***" }"#);
    assert_eq!(monitor.last().state["auth"], json!({ "user": "ada", "token": "***" }));
    assert!(!monitor.wire.contains("hunter"));
}

#[tokio::test]
async fn changes_without_an_action_have_rows() {
    let Session { store, mut monitor, server: _server, .. } = Session::start().await;
    store.replace(Counter { count: 5 });
    store.remove_state::<Counter>();
    store.add_state_with(|| Counter { count: 9 }).unwrap();
    monitor.settle().await;
    let expected = ["[Store] Replace = 5", "[Store] StateRemoved = null", "[Store] StateAdded = 9"];
    assert_eq!(monitor.lines()[1..], expected);
}

#[tokio::test]
async fn a_filter_leaves_out_an_action_with_its_updates_and_its_failure() {
    let Session { store, mut monitor, server: _server, .. } =
        Session::start_with(|builder, devtools| {
            builder.plugin(devtools.filter(|a| !a.is::<Load>()))
        })
        .await;
    soon(store.dispatch(Load { value: 13 })).await.unwrap_err();
    store.dispatch(Double);
    monitor.settle().await;
    assert_eq!(monitor.lines()[1..], ["[Counter] Double = 26"]);
}

#[tokio::test]
async fn a_second_filter_adds_to_the_first() {
    let Session { store, mut monitor, server: _server, .. } =
        Session::start_with(|builder, devtools| {
            builder.plugin(devtools.filter(|a| !a.is::<Load>()).filter(|a| !a.is::<Add>()))
        })
        .await;
    soon(store.dispatch(Load { value: 13 })).await.unwrap_err();
    store.dispatch(Add::new(2));
    store.dispatch(Double);
    monitor.settle().await;
    assert_eq!(monitor.lines()[1..], ["[Counter] Double = 30"]);
}

#[tokio::test]
async fn pausing_stops_the_list_and_resuming_catches_up() {
    let mut session = Session::start().await;
    session.monitor.pause(true).await;
    assert!(session.monitor.is_paused);
    session.add(&[1, 2]).await;
    assert_eq!(session.monitor.rows.len(), 2);
    session.monitor.pause(false).await;
    assert!(!session.monitor.is_paused);
    session.add(&[4]).await;
    assert_eq!(session.monitor.lines()[1..], ["[DevTools] Resume = 3", "[Counter] Add = 7"]);
}

#[tokio::test]
async fn a_state_that_json_cannot_hold_is_reported_once_and_spoils_no_other() {
    #[state(serde)]
    #[derive(Serialize, Deserialize)]
    struct Ratio(f64);

    let mut session = Session::start_with(|b, d| b.state_with(|| Ratio(f64::NAN)).plugin(d)).await;
    session.store.replace(Ratio(f64::INFINITY));
    session.add(&[1]).await;
    assert_eq!(session.monitor.last().state["ratio"], "(cannot be shown as JSON)");
    session.monitor.jump(0).await;
    assert_eq!(session.count(), 0);
    assert!(session.reports.next().await.to_string().contains("ratio"));
    session.reports.assert_none();
}

#[tokio::test]
async fn erasing_leaves_nothing_of_the_user_to_see_or_to_go_back_to() {
    let mut session = Session::start().await;
    session.store.dispatch(SignIn { user: "ann".into(), password: "pw".into() });
    session.store.erase().unwrap();
    session.monitor.settle().await;
    assert_eq!(session.monitor.rows.len(), 1);
    assert!(!session.monitor.export().to_string().contains("ann"));
}
