//! Life-cycle hooks, the store's own events, and handlers added at run time.

use std::sync::Arc;

use store_core::prelude::*;
use store_core::{AnyAction, ErrorKind, Policy, StateAdded};
use store_tests::{Log, assert_mentions};

use crate::app::*;

#[state]
#[derive(Clone, Default)]
struct Hooked {
    #[selector]
    n: i32,
}

#[state]
impl Hooked {
    #[on_init]
    async fn warm_up(ctx: Ctx<Self>, #[inject] log: &Log) -> Outcome {
        log.push(format!("async init at {}", ctx.read(|s| s.n)));
        forever(ctx).await
    }

    #[on_init]
    fn init(&mut self, #[inject] log: &Log) {
        log.push("init");
        self.n = 1;
    }

    #[on_change]
    fn changed(&self, previous: &Self, #[inject] log: &Log) -> Result<(), Boom> {
        log.push(format!("{} to {}", previous.n, self.n));
        if self.n == 13 { Err(Boom(13)) } else { Ok(()) }
    }

    #[on_remove]
    fn removed(&self, #[inject] log: &Log) {
        log.push(format!("removed at {}", self.n));
    }

    #[action]
    fn set(&mut self, n: i32) {
        self.n = n;
    }
}

fn with_log() -> (store_core::Builder, Log) {
    let log = Log::new();
    (Store::builder().provide(Arc::new(log.clone())), log)
}

#[test]
fn hooks_follow_a_state_from_start_to_close() {
    let (builder, log) = with_log();
    let app = App::from(builder.state::<Hooked>());
    assert_eq!(log.take(), ["init", "0 to 1", "async init at 1"]);
    app.dispatch(Set { n: 13 });
    assert_eq!(app.reports.take_one().error().to_string(), "boom 13");
    app.reset();
    app.close();
    assert_eq!(log.take(), ["1 to 13", "13 to 0", "removed at 0"]);
}

#[test]
fn a_lazy_state_gets_its_hooks_each_time_it_is_added() {
    let (builder, log) = with_log();
    let app = App::from(builder);
    let added = Log::new();
    let _listener = app.actions::<StateAdded>().successful().subscribe(added.recorder());
    for _ in 0..2 {
        app.add_state::<Hooked>().unwrap();
        assert_eq!(added.take_one().action().state().name(), "hooked");
        app.remove_state::<Hooked>();
        assert_eq!(log.take(), ["init", "0 to 1", "async init at 1", "removed at 1"]);
    }
}

#[test]
fn provide_with_runs_before_the_init_hooks_and_sees_the_store_start() {
    let (builder, log) = with_log();
    let events = log.clone();
    let _app = App::from(builder.state::<Hooked>().provide_with(move |store| {
        events.push(format!("service at {}", store.select(Hooked::N)));
        let started = store.all_actions().dispatched();
        Arc::new(started.subscribe(move |event| events.push(event.action_name())))
    }));
    let expected =
        ["service at 0", "init", "0 to 1", "[Store] Init", "async init at 1", "[Store] Started"];
    assert_eq!(log.take(), expected);
}

#[test]
fn a_build_that_fails_runs_no_hook() {
    let (builder, log) = with_log();
    let error = builder.state::<Hooked>().state::<Hooked>().build().unwrap_err();
    assert_eq!((error.kind(), log.take()), (ErrorKind::DuplicateName, vec![]));
}

#[test]
fn an_added_handler_serves_until_its_guard_is_dropped() {
    let app = app();
    let guard = app.add_handler(|right: &mut Right, add: &Add| right.m += add.by).unwrap();
    assert_eq!(ended(app.dispatch(Add { by: 2 })), Ok(2));
    drop(guard);
    app.dispatch(Add { by: 1 });
    assert_eq!((app.select(Left::N), app.select(Right::M)), (3, 2));

    app.read(|_: &Left| drop(app.add_handler(|r: &mut Right, _: &Add| r.m = -1).unwrap()));
    app.dispatch(AnyAction::new(Add { by: 1 }));
    assert_eq!(app.select(Right::M), 2);

    app.remove_state::<Right>();
    assert_mentions!(app.add_handler(|_: &mut Right, _: &Add| ()).unwrap_err(), "`Right`");
}

#[test]
fn an_added_asynchronous_handler_has_a_policy_and_finishes_what_it_began() {
    let app = app();
    let time = app.time.clone();
    let handler = move |ctx: Ctx<Right>, _: Nobody| {
        let later = store_core::Executor::sleep(&time, std::time::Duration::from_millis(5));
        async move {
            later.await;
            ctx.update(|s| s.m += 1);
        }
    };
    let guard = app.add_async_handler(Policy::CancelUncompleted, handler).unwrap();
    app.dispatch_all((Nobody, Nobody));
    drop(guard);
    app.dispatch(Nobody);
    app.time.advance(5);
    assert_eq!(app.select(Right::M), 1);
}
