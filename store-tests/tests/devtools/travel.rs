//! The buttons that change the store or the history.

use std::sync::mpsc::{Sender, channel};
use std::time::Duration;

use store_core::StateInfo;
use store_core::plugin::{Cause, Host, Plugin, Write};
use store_core::storage::Storage;

use super::*;

#[tokio::test]
async fn jump_and_the_slider_move_the_store_without_any_action() {
    let mut session = Session::start().await;
    session.add(&[2, 40]).await;
    let (sender, events) = channel();
    let _listener =
        session.store.on::<store_core::AnyAction>(move |e| sender.send(e.id()).unwrap());
    for (row, count) in [(2, 2), (0, 0), (3, 42)] {
        session.monitor.jump(row).await;
        assert_eq!(session.count(), count);
    }
    let slide = json!({ "type": "DISPATCH", "action": { "type": "JUMP_TO_STATE", "index": 2 } });
    session.monitor.command(slide).await;
    assert_eq!(session.count(), 2);
    assert_eq!(events.try_iter().count(), 0);
    assert_eq!((session.monitor.rows.len(), session.monitor.logs), (4, 1));
}

#[tokio::test]
async fn the_app_goes_on_from_where_a_jump_has_put_it() {
    let mut session = Session::start().await;
    session.add(&[2, 40]).await;
    session.monitor.jump(2).await;
    session.monitor.command(json!({ "type": "START" })).await;
    assert_eq!(session.monitor.current, 2);
    session.add(&[1]).await;
    assert_eq!(session.monitor.lines()[3..], ["[DevTools] Jump = 2", "[Counter] Add = 3"]);
    assert_eq!(session.monitor.current, 5);
}

#[tokio::test]
async fn a_jump_cancels_runs_so_that_none_writes_into_the_past() {
    let mut session = Session::start().await;
    let waiting = session.store.dispatch(Wait);
    session.add(&[2]).await;
    session.monitor.jump(1).await;
    assert!(soon(waiting).await.unwrap_err().is_canceled());
    assert_eq!((session.count(), session.monitor.current), (0, 1));
}

#[tokio::test]
async fn a_jump_keeps_live_secrets() {
    let Session { store, mut monitor, server: _server, .. } = Session::start().await;
    store.dispatch(SignIn { user: "ada".into(), password: "1".into() });
    store.dispatch(SignIn { user: "bob".into(), password: "2".into() });
    monitor.settle().await;
    monitor.jump(2).await;
    store.read(|auth: &Auth| assert_eq!((&*auth.user, &*auth.token), ("ada", "token for 2")));
}

#[tokio::test]
async fn a_jump_restores_integers_that_javascript_rounds() {
    let mut session = Session::start().await;
    let exact = (1 << 53) + 1;
    session.add(&[exact, 5]).await;
    let mut rounded = session.monitor.rows[2].state.clone();
    rounded["counter"]["count"] = json!(1u64 << 53);
    session.monitor.jump_with(2, rounded).await;
    assert_eq!(session.count(), exact);
}

#[tokio::test]
async fn a_state_that_does_not_fit_changes_nothing_and_is_reported() {
    let mut session = Session::start().await;
    session.add(&[2]).await;
    let state = json!({ "auth": { "user": "eve", "token": "***" }, "counter": { "count": "x" } });
    session.monitor.jump_with(0, state).await;
    assert_eq!((session.count(), session.store.select(Auth::USER)), (2, String::new()));
    assert!(session.monitor.errors[0].contains("does not fit"));
    assert_eq!(session.monitor.current, 2);
    assert!(session.reports.next().await.to_string().contains("count"));
}

#[tokio::test]
async fn commit_revert_and_reset() {
    let mut session = Session::start().await;
    for (button, count) in [("COMMIT", 5), ("ROLLBACK", 5), ("RESET", 0), ("ROLLBACK", 0)] {
        session.add(&[5]).await;
        session.monitor.press(button).await;
        assert_eq!(session.count(), count, "{button}");
        assert_eq!(session.monitor.rows.len(), 1, "{button}");
        assert_eq!(session.monitor.rows[0].state["counter"]["count"], count, "{button}");
    }
}

#[tokio::test]
async fn reset_returns_to_the_loaded_data_and_every_button_writes_as_time_travel() {
    struct Loader(Sender<Cause>);

    impl Plugin for Loader {
        fn on_state_added(&self, host: &Host, state: &StateInfo) {
            if state.is::<Counter>() {
                host.update(Cause::Load, |counter: &mut Counter| counter.count = 100).unwrap();
            }
        }

        fn on_write(&self, _: &Host, write: &Write<'_>) {
            self.0.send(write.cause()).unwrap();
        }
    }

    for loads_first in [true, false] {
        let (sender, causes) = channel();
        let mut session = Session::start_with(|builder, devtools| match loads_first {
            true => builder.plugin(Loader(sender)).plugin(devtools),
            false => builder.plugin(devtools).plugin(Loader(sender)),
        })
        .await;
        session.add(&[1]).await;
        assert_eq!(session.monitor.lines(), ["[Store] Started = 100", "[Counter] Add = 101"]);
        causes.try_iter().for_each(drop);
        let import = json!({ "type": "IMPORT", "state": session.monitor.export().to_string() });
        session.monitor.jump(0).await;
        session.monitor.press("ROLLBACK").await;
        session.monitor.command(import).await;
        session.monitor.press("RESET").await;
        assert_eq!(session.count(), 100);
        assert_eq!(causes.try_iter().collect::<Vec<_>>(), [Cause::TimeTravel; 8]);
    }
}

#[tokio::test]
async fn an_exported_history_goes_into_another_store() {
    let mut first = Session::start().await;
    first.add(&[1, 2, 4, 8]).await;
    first.monitor.jump(3).await;
    let import = json!({ "type": "IMPORT", "state": first.monitor.export().to_string() });

    let mut second = Session::start().await;
    second.monitor.command(import.clone()).await;
    assert_eq!((second.count(), second.monitor.current), (3, 3));
    assert_eq!(second.monitor.lines(), first.monitor.lines());
    second.monitor.jump(5).await;
    assert_eq!(second.count(), 15);

    let mut short = Session::start_with(|b, devtools| b.plugin(devtools.limit(1))).await;
    short.monitor.command(import).await;
    assert_eq!((short.count(), short.monitor.current), (3, 0));
    assert_eq!(short.monitor.lines(), ["[Counter] Add = 7"]);
}

#[tokio::test]
async fn a_bad_import_and_skipping_are_refused_in_the_monitor() {
    let mut session = Session::start().await;
    session.add(&[1]).await;
    let rows = session.monitor.rows.clone();
    session.monitor.command(json!({ "type": "IMPORT", "state": "{}" })).await;
    session.monitor.press("TOGGLE_ACTION").await;
    assert!(session.monitor.errors[0].contains("no exported history: missing field"));
    assert!(session.monitor.errors[1].contains("cannot be skipped"));
    assert_eq!((session.count(), session.monitor.rows), (1, rows));
}

#[tokio::test]
async fn storage_keeps_the_present_even_if_it_was_not_written_before_the_jump() {
    #[state(persist)]
    #[derive(Default, Serialize, Deserialize)]
    struct Saved {
        #[selector]
        total: u64,
    }

    #[state]
    impl Saved {
        #[action(on = Add)]
        fn follow(&mut self, add: &Add) {
            self.total += add.by;
        }
    }

    let folder = tempfile::tempdir().unwrap();
    let storage = || Storage::files(folder.path()).delay(Duration::from_secs(3600));
    let mut session =
        Session::start_with(|b, devtools| b.state::<Saved>().plugin(storage()).plugin(devtools))
            .await;
    session.add(&[2, 40]).await;
    session.monitor.jump(2).await;
    assert_eq!(session.store.select(Saved::TOTAL), 2);
    session.store.flush().unwrap();
    session.monitor.press("RESET").await;
    assert_eq!(session.store.select(Saved::TOTAL), 0);
    session.store.close();

    let reopened = Store::builder().state::<Saved>().plugin(storage()).build().unwrap();
    assert_eq!(reopened.select(Saved::TOTAL), 42);
}
