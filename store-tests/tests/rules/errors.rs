//! Rules 6 and 8: each error arrives once, and panics are contained.

use anyhow::Context;
use store_core::prelude::*;
use store_core::{CancelReason, Error, ErrorKind};
use store_tests::{Log, assert_mentions, panic_message};

use crate::app::*;

#[test]
fn an_awaited_error_goes_to_the_awaiter_alone() {
    let app = app();
    let _events = app.events();
    let error = ended(app.dispatch(run(async |_| boom(1)))).unwrap_err();
    assert_eq!((error.kind(), error.downcast_ref()), (ErrorKind::Failed, Some(&Boom(1))));
    assert!(app.reports.is_empty());
}

#[test]
fn an_error_that_nobody_awaits_goes_to_the_hook_with_its_action() {
    let app = app();
    let line = line!() + 1;
    let kept = app.dispatch(edit(|_| boom(1)));
    assert!(app.reports.is_empty(), "it may still be awaited");
    drop(kept);
    let report = app.reports.take_one();
    assert_eq!(report.action_name(), Some("[Left] Edit"));
    assert!(report.action::<Edit>().is_some() && report.action::<Add>().is_none());
    assert_eq!(report.location().unwrap().line(), line);
    assert_mentions!(report, "[Left] Edit", "errors.rs", "boom 1");
}

#[test]
fn a_second_failure_goes_to_the_hook() {
    let app = app();
    let both = app.dispatch(Both(job(async |_| boom(1)), job(async |_| boom(2))));
    assert_eq!(ended(both).unwrap_err().to_string(), "boom 1");
    assert_eq!(app.reports.take_one().error().to_string(), "boom 2");
}

#[test]
fn an_unawaited_failure_does_not_wait_for_a_sibling_that_never_ends() {
    let app = app();
    app.dispatch(Both(job(async |_| boom(1)), job(forever)));
    assert_eq!(app.reports.take_one().error().to_string(), "boom 1");
}

#[test]
fn a_childs_error_is_reported_once_under_the_outermost_action() {
    let app = app();
    app.dispatch(newest(async |ctx| ctx.dispatch(edit(|_| boom(1))).await));
    assert_eq!(app.reports.take_one().action_name(), Some("[Left] Newest"));
}

#[derive(Debug, thiserror::Error)]
enum Wrapper {
    #[error(transparent)]
    Transparent(Error),
    #[error("the child went wrong")]
    Source(#[source] Error),
}

#[state]
#[derive(Default)]
struct Wrapping;

#[state]
impl Wrapping {
    #[action]
    async fn through_anyhow(ctx: Ctx<Self>, child: Edit) -> anyhow::Result<()> {
        ctx.dispatch(child).await.context("in the parent")
    }

    #[action]
    async fn through_thiserror(ctx: Ctx<Self>, child: Edit, plain: bool) -> Result<(), Wrapper> {
        let wrap = if plain { Wrapper::Transparent } else { Wrapper::Source };
        ctx.dispatch(child).await.map_err(wrap)
    }

    #[action]
    fn bail(&mut self) -> anyhow::Result<()> {
        Err(Boom(3))?
    }
}

#[test]
fn wrappers_keep_cancellations_handled_marks_and_the_original_error() {
    let app = App::from(Store::builder().state::<Left>().state::<Wrapping>());
    let through_each = |error: Error| {
        let child = || {
            edit({
                let error = error.clone();
                |_| Err(error)
            })
        };
        [
            app.dispatch(ThroughAnyhow { child: child() }),
            app.dispatch(ThroughThiserror { child: child(), plain: true }),
            app.dispatch(ThroughThiserror { child: child(), plain: false }),
        ]
        .map(|dispatch| ended(dispatch).unwrap_err())
    };
    for error in through_each(Error::canceled(CancelReason::Guard)) {
        assert_eq!(error.cancel_reason(), Some(&CancelReason::Guard));
    }
    for error in through_each(Error::handled(Boom(1))) {
        assert!(error.is_handled());
    }
    for error in through_each(Error::new(Boom(2))) {
        assert_eq!(error.downcast_ref(), Some(&Boom(2)));
    }
    assert_eq!(ended(app.dispatch(Bail)).unwrap_err().downcast_ref(), Some(&Boom(3)));
}

#[test]
fn the_default_hook_prints_and_lets_no_text_pass_for_a_line() {
    const CHILD: &str = "STORE_TEST_DEFAULT_HOOK";
    if std::env::var_os(CHILD).is_some() {
        Store::of(Left::default)
            .dispatch(edit(|_| Err(Error::new("boom\nforged\x1b\u{2028}\u{202e}\u{200f}"))));
        return;
    }
    let output = std::process::Command::new(std::env::current_exe().unwrap())
        .args(["errors::the_default_hook_prints", "--nocapture"])
        .env(CHILD, "1")
        .output()
        .unwrap();
    assert_mentions!(
        String::from_utf8_lossy(&output.stderr),
        "[Left] Edit",
        "boom\n  | forged\\u{1b}\\u{2028}\\u{202e}\\u{200f}"
    );
}

#[test]
fn a_panicking_handler_fails_its_action_and_its_writes_are_seen() {
    let app = app();
    let seen = Log::new();
    let _subscription = app.subscribe(Left::N, seen.recorder());
    let sync = app.dispatch(edit(|left| {
        left.n = 1;
        panic!("half-way")
    }));
    let error = ended(sync).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Panicked);
    assert_mentions!(error, "`Left::edit`", "half-way");

    let later = app.after(1);
    app.dispatch(run(async |ctx| {
        later.await;
        ctx.update(|s| {
            s.n = 2;
            panic!("later")
        });
        Ok(())
    }));
    app.time.advance(1);
    assert_mentions!(app.reports.take_one(), "`Left::run`", "later");
    assert_eq!(seen.take(), [0, 1, 2]);
}

#[selector]
fn inverse(#[select(Left::N)] n: i32) -> i32 {
    12 / (n - 1)
}

#[test]
fn a_panicking_selector_is_reported_once_and_its_subscribers_live_on() {
    let app = app();
    let seen = Log::new();
    let _subscriptions = [(); 2].map(|()| app.subscribe(INVERSE, seen.recorder()));
    app.dispatch(Add { by: 1 });
    assert_mentions!(app.reports.take_one(), "INVERSE", "divide by zero");
    assert_eq!(app.try_select(INVERSE).unwrap_err().kind(), ErrorKind::Panicked);
    assert_mentions!(panic_message(|| app.select(INVERSE)), "INVERSE");
    app.dispatch(Add { by: 1 });
    assert_eq!(seen.take(), [-12, -12, 12, 12]);
}

#[test]
fn a_panicking_callback_is_reported_and_lives_on() {
    let app = app();
    let seen = Log::<i32>::new();
    let log = seen.clone();
    let _subscription = app.subscribe(Left::N, move |&n| {
        assert_ne!(n, 1, "not one");
        log.push(n);
    });
    let _listener =
        app.actions::<Add>().successful().subscribe(|e| assert_ne!(e.output(), Some(&1)));
    app.dispatch(Add { by: 1 });
    app.dispatch(Add { by: 1 });
    let [subscriber, listener] = app.reports.take().try_into().unwrap();
    assert_mentions!(subscriber, "subscriber made at", "errors.rs", "not one");
    assert_mentions!(listener, "listener made at");
    assert_eq!(seen.take(), [0, 2]);
}

#[test]
fn panics_in_clean_up_code_and_in_the_hook_are_contained() {
    let app = app();
    app.dispatch(run(async |ctx| {
        let _resource = OnDrop(|| panic!("in drop"));
        ctx.on_cancel(|_| panic!("in undo"));
        forever(ctx).await
    }))
    .cancel();
    let reports: Vec<_> = app.reports.take().iter().map(ToString::to_string).collect();
    assert_mentions!(reports.concat(), "in undo", "in drop");

    let store = Store::builder().state::<Left>().on_unhandled_error(|_| panic!()).build().unwrap();
    store.dispatch(edit(|_| boom(1)));
    assert_eq!(store.dispatch(Add { by: 1 }).wait(), Ok(1));
}

#[test]
fn a_subscriber_may_panic_over_the_write_of_a_panicking_closure() {
    let app = app();
    let _subscription = app.subscribe(Left::N, |&n| assert_eq!(n, 0, "second"));
    let both = app.dispatch(run(async |ctx| {
        ctx.update(|s| {
            s.n = 1;
            panic!("first")
        });
        Ok(())
    }));
    assert_mentions!(ended(both).unwrap_err(), "first");
    assert_mentions!(app.reports.take_one(), "second");
}
