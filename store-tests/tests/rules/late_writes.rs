//! A write through a `Ctx` whose handler has returned is lost, and debug builds say so.

use std::sync::Arc;

use store_core::prelude::*;
use store_tests::{App, Log, assert_mentions};

type Lent = Log<Ctx<Upload>>;

#[state]
#[derive(Default)]
struct Upload {
    #[selector]
    sent: u32,
}

#[state]
impl Upload {
    #[action]
    async fn begin(ctx: Ctx<Self>, #[inject] lent: &Lent) {
        lent.push(ctx);
    }

    #[action]
    async fn resume(ctx: Ctx<Self>, #[inject] lent: &Lent) {
        lent.push(ctx);
    }

    #[action(cancel_uncompleted, timeout = "1s")]
    async fn stall(ctx: Ctx<Self>, #[inject] lent: &Lent) {
        lent.push(ctx);
        std::future::pending().await
    }

    #[action]
    async fn refuse(ctx: Ctx<Self>, #[inject] lent: &Lent) {
        ctx.cancel("no quota");
        lent.push(ctx);
    }
}

/// Runs `test` again in a child process, which plays `scenario` and then writes through each
/// context that was lent. Gives the child's warnings, and `None` in the child itself.
fn warnings(test: &str, scenario: fn(&App)) -> Option<Vec<String>> {
    const CHILD: &str = "STORE_TEST_LATE_WRITES";
    if std::env::var_os(CHILD).is_some() {
        let lent = Lent::new();
        let app = App::from(Store::builder().state::<Upload>().provide(Arc::new(lent.clone())));
        scenario(&app);
        for ctx in lent.take() {
            assert_eq!([(); 2].map(|()| ctx.update(|s| s.sent += 1)), [None; 2]);
        }
        assert_eq!(app.select(Upload::SENT), 0);
        return None;
    }
    let output = std::process::Command::new(std::env::current_exe().unwrap())
        .args([&format!("late_writes::{test}"), "--exact", "--nocapture"])
        .env(CHILD, "1")
        .output()
        .unwrap();
    assert_mentions!(String::from_utf8_lossy(&output.stdout), "1 passed");
    let stderr = String::from_utf8_lossy(&output.stderr);
    Some(stderr.lines().filter(|line| line.contains("has returned")).map(String::from).collect())
}

#[test]
fn each_handler_is_warned_of_once_by_name() {
    let scenario = |app: &App| drop(app.dispatch_all((Begin, Begin, Resume, Begin)));
    let Some(lines) = warnings("each_handler_is_warned_of_once_by_name", scenario) else { return };
    assert_eq!(lines.len(), if cfg!(debug_assertions) { 2 } else { 0 }, "{lines:?}");
    for (line, name) in lines.iter().zip(["[Upload] Begin", "[Upload] Resume"]) {
        assert_mentions!(line, name);
    }
}

#[test]
fn a_run_that_was_canceled_gives_no_warning() {
    let lines = warnings("a_run_that_was_canceled_gives_no_warning", |app| {
        app.dispatch(Refuse);
        app.dispatch(Stall).cancel();
        app.dispatch_all((Stall, Stall));
        app.reset();
    });
    assert_eq!(lines.unwrap_or_default(), [""; 0]);
}

#[test]
fn a_run_that_timed_out_gives_no_warning() {
    let lines = warnings("a_run_that_timed_out_gives_no_warning", |app| {
        app.dispatch(Stall);
        app.time.advance(1000);
    });
    assert_eq!(lines.unwrap_or_default(), [""; 0]);
}
