//! `cancel_unless`.

use std::time::{Duration, SystemTime};

use store_core::prelude::*;
use store_core::testing::TestStore;
use store_core::{CancelReason, Dispatch, Error, Stage};

const SECOND: Duration = Duration::from_secs(1);

#[action]
struct Poke {
    id: u32,
}

#[state]
#[derive(Clone, Default)]
struct Timers {
    rows: Entities<u32, u32>,
    #[selector]
    log: Vec<&'static str>,
}

#[state]
impl Timers {
    #[selector]
    fn is_open(&self, id: u32) -> bool {
        self.rows.contains_key(&id)
    }

    #[selector]
    fn is_small(&self, id: u32) -> bool {
        self.rows[&id] < 100
    }

    #[action]
    fn close(&mut self, id: u32) {
        self.rows.remove(&id);
    }

    #[action]
    fn open(&mut self, id: u32) {
        self.rows.insert(id, 0);
    }

    #[action(atomic)]
    fn fail_to_close(&mut self, id: u32) -> Result<(), &'static str> {
        self.rows.remove(&id);
        Err("no")
    }

    #[action(key = id, cancel_unless = Self::IS_OPEN.with(id))]
    async fn tick(ctx: Ctx<Self>, id: u32) {
        ctx.on_cancel(|s| s.log.push("undone"));
        loop {
            ctx.sleep(SECOND).await;
            ctx.update(|s| s.rows.update(&id, |n| *n += 1).unwrap());
        }
    }

    #[action(cancel_unless = Self::IS_OPEN.with(id))]
    async fn finish(ctx: Ctx<Self>, id: u32, then: &str) -> u32 {
        ctx.sleep(SECOND).await;
        ctx.update(|s| s.rows.remove(&id));
        match then {
            "write" => _ = ctx.update(|s| s.log.push("late")),
            "wait" => ctx.sleep(SECOND).await,
            _ => _ = ctx.dispatch(Open { id: 9 }),
        }
        7
    }

    #[action(queue, debounce = "1s", retry, cancel_unless = Self::IS_SMALL.with(id))]
    async fn wait(ctx: Ctx<Self>, id: u32) {
        ctx.sleep(SECOND * 10).await;
    }

    #[action(on = Poke, cancel_unless = Self::IS_OPEN.with(poke.id))]
    async fn lend(ctx: Ctx<Self>, poke: &Poke, #[inject] lent: &Lent) {
        *lent.lock() = Some(ctx.clone());
        std::future::pending().await
    }
}

type Lent = parking_lot::Mutex<Option<Ctx<Timers>>>;

fn timers() -> (TestStore, std::sync::Arc<Lent>) {
    let (timers, lent) = (
        || Timers { rows: [(1, 0), (2, 0)].into_iter().collect(), log: vec![] },
        std::sync::Arc::default(),
    );
    (
        TestStore::new(
            Store::builder().state_with(timers).provide::<Lent>(std::sync::Arc::clone(&lent)),
        ),
        lent,
    )
}

#[track_caller]
fn reason<T: Clone + std::fmt::Debug + Send + Sync + 'static>(
    dispatch: Dispatch<T>,
) -> CancelReason {
    let error: Error = dispatch.wait().unwrap_err();
    error.cancel_reason().unwrap().clone()
}

#[test]
fn a_run_ends_with_its_row_and_no_other_does() {
    let (store, _) = timers();
    let [first, second] = [1, 2].map(|id| store.dispatch(Tick { id }));
    store.advance(SECOND);
    store.dispatch(Close { id: 1 });
    assert_eq!(
        (store.select(Tick::PENDING.with(1)), store.select(Timers::LOG)),
        (false, vec!["undone"])
    );
    store.advance(SECOND);
    assert_eq!((reason(first), store.read(|s: &Timers| s.rows[&2])), (CancelReason::Condition, 2));
    second.cancel();
}

#[test]
fn false_or_an_error_at_the_start_refuses_like_a_guard() {
    let (store, _) = timers();
    assert_eq!(
        [reason(store.dispatch(Tick { id: 3 })), reason(store.dispatch(Wait { id: 3 }))],
        [CancelReason::Guard, CancelReason::Guard]
    );
    assert!(store.select(Timers::LOG).is_empty());
}

#[test]
fn a_batch_does_not_put_it_off_and_a_rollback_is_no_change() {
    let (store, _) = timers();
    let tick = store.dispatch(Tick { id: 1 });
    assert!(store.dispatch(FailToClose { id: 1 }).wait().is_err());
    assert!(store.select(Tick::PENDING));
    store.batch(|| {
        Store::dispatch(&store, Close { id: 1 });
        Store::dispatch(&store, Open { id: 1 });
    });
    assert_eq!(reason(tick), CancelReason::Condition);
}

#[test]
fn a_run_that_ends_its_own_reason_may_return_but_not_write_or_wait() {
    for (then, is_ok) in [("dispatch", true), ("write", false), ("wait", false)] {
        let (store, _) = timers();
        let outcome = store.dispatch(Finish { id: 1, then: then.into() }).wait();
        assert_eq!(
            outcome,
            if is_ok { Ok(7) } else { Err(Error::canceled(CancelReason::Condition)) }
        );
        assert_eq!(
            (store.elapsed(), store.select((Timers::LOG, Timers::IS_OPEN.with(9)))),
            (SECOND, (vec![], is_ok))
        );
    }
}

#[test]
fn runs_that_wait_for_their_turn_are_canceled_too_and_an_error_counts_as_false() {
    let (store, _) = timers();
    for _ in 0..3 {
        store.advance(SECOND * 2);
        store.dispatch(Wait { id: 1 });
    }
    store.dispatch(Close { id: 1 });
    assert_eq!(store.outcomes::<Wait>(), [Stage::Canceled; 3]);
}

#[test]
fn no_write_gets_in_under_the_same_hold_of_the_lock() {
    #[state]
    #[derive(Default)]
    struct Other;

    let (store, lent) = timers();
    store.add_state::<Other>().unwrap();
    let poke = store.dispatch(Poke { id: 1 });
    let ctx = lent.lock().take().unwrap();
    let _handler = store.add_handler(move |_: &mut Other, _: &Close| {
        assert_eq!(ctx.update(|s| s.log.push("late")), None)
    });
    store.dispatch(Close { id: 1 }).wait().unwrap();
    assert_eq!(reason(poke), CancelReason::Condition);
}

#[state]
struct Session {
    expires: SystemTime,
}

#[state]
impl Session {
    #[selector]
    fn is_valid(&self, #[select(Clock::every(SECOND))] now: SystemTime) -> bool {
        now < self.expires
    }
}

#[state]
#[derive(Default)]
struct Feed;

#[state]
impl Feed {
    #[action(cancel_unless = Session::IS_VALID)]
    async fn follow(_: Ctx<Self>) {
        std::future::pending().await
    }
}

#[test]
fn a_clock_a_replacement_and_a_removal_of_another_stores_state_all_end_it() {
    let store = TestStore::new(Store::builder());
    let child = store.child().state::<Feed>().build().unwrap();
    let expires = store.now() + SECOND * 5;
    store.add_state_with(move || Session { expires }).unwrap();

    let follow = child.dispatch(Follow);
    store.remove_state::<Session>();
    store.add_state_with(move || Session { expires }).unwrap();
    assert_eq!(reason(follow), CancelReason::Condition);

    let follow = child.dispatch(Follow);
    store.replace(Session { expires: SystemTime::UNIX_EPOCH });
    store.replace(Session { expires });
    assert_eq!(reason(follow), CancelReason::Condition);

    assert_eq!((reason(child.dispatch(Follow)), store.now()), (CancelReason::Condition, expires));
}
