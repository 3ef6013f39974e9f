//! Child stores, work that ends with its reason, and changes to several states.

use std::time::{Duration, SystemTime};

use browser_tests::{Log, until};
use store_core::CancelReason;
use store_core::forms::{Form, Validate, fields};
use store_core::prelude::*;
use store_core::storage::Storage;
use wasm_bindgen_test::wasm_bindgen_test;

use crate::gate::cancel_reason;

const MOMENT: Duration = Duration::from_millis(2);

#[derive(Clone, Debug)]
struct Query {
    page: u32,
}

#[action]
struct Close(u32);

#[state(persist)]
#[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
struct Total {
    #[selector]
    sum: u32,
}

#[state]
#[derive(Clone, Default)]
struct Timer {
    #[selector]
    ticks: u32,
    #[selector]
    ticked_at: Option<SystemTime>,
    loads: u32,
}

#[state]
impl Timer {
    #[selector]
    fn is_young(&self) -> bool {
        self.ticks < 3
    }

    #[on_init(background)]
    async fn tick(ctx: Ctx<Self>) {
        loop {
            ctx.sleep(MOMENT).await;
            ctx.update(|s| (s.ticks, s.ticked_at) = (s.ticks + 1, Some(ctx.now())));
        }
    }

    #[action(cancel_unless = Self::IS_YOUNG)]
    async fn wait(_: Ctx<Self>) {
        std::future::pending().await
    }

    #[action(
        key = query.page as u32,
        cache = "1h",
        cancel_on(Close, key = |close| close.0),
        invalidate_on(Close, key = |close| close.0),
    )]
    async fn load(ctx: Ctx<Self>, query: Query) {
        ctx.sleep(MOMENT).await;
        ctx.update_with(|s, total: &mut Total| {
            (s.loads, total.sum) = (s.loads + 1, total.sum + query.page)
        });
    }

    #[action(atomic)]
    fn give(&mut self, amount: u32, #[write] total: &mut Total) -> Result<(), &'static str> {
        total.sum += amount;
        if amount > 9 { Err("too much") } else { Ok(()) }
    }
}

fn family() -> (Store, Store) {
    let store = Store::of(Total::default);
    (store.clone(), store.child().named("a").state::<Timer>().build().unwrap())
}

#[wasm_bindgen_test]
async fn a_background_hook_ticks_ends_a_condition_and_starts_again() {
    let (store, child) = family();
    assert_eq!(cancel_reason(child.dispatch(Wait)).await, CancelReason::Condition);
    let a_minute_ago = Duration::from_secs_f64(js_sys::Date::now() / 1000.0 - 60.0);
    assert!(child.select(Timer::TICKED_AT) > Some(SystemTime::UNIX_EPOCH + a_minute_ago));
    store.reset();
    store.idle().await;
    until(&store, Timer::TICKS.within("a"), |&ticks| ticks == Some(1)).await;
    let waiting = child.dispatch(Wait);
    child.close();
    assert_eq!(cancel_reason(waiting).await, CancelReason::StoreClosed);
}

#[wasm_bindgen_test]
async fn one_key_is_canceled_and_invalidated() {
    let (store, child) = family();
    let load = |page| child.dispatch(Load { query: Query { page } });
    let [first, second] = [1, 2].map(load);
    store.dispatch(Close(1));
    assert_eq!(
        (cancel_reason(first).await, second.await),
        (CancelReason::Action(Close::NAME), Ok(()))
    );
    load(2).await.unwrap();
    store.dispatch(Close(2));
    load(2).await.unwrap();
    assert_eq!(store.select(Total::SUM), 4);
}

#[wasm_bindgen_test]
fn a_child_writes_its_parent_and_a_linked_signal_follows() {
    let (store, child) = family();
    let weak = child.downgrade();
    let shown = child.linked_signal(move || weak.select(Total::SUM));
    shown.set(7);
    assert!(child.dispatch(Give { amount: 10 }).wait().is_err());
    assert_eq!((store.select(Total::SUM), shown.get()), (0, 7));
    child.dispatch(Give { amount: 2 });
    assert_eq!(shown.get(), 2);
}

#[wasm_bindgen_test]
async fn a_named_child_is_stored_and_erased_in_both_engines() {
    for is_indexed in [false, true] {
        let open = async || {
            let storage =
                if is_indexed { Storage::indexed_db("children").await } else { Storage::local() };
            let store = Store::builder().plugin(storage.namespace("children")).build().unwrap();
            (store.child().named("Doc 7").state::<Total>().build().unwrap(), store)
        };
        let (child, store) = open().await;
        child.replace(Total { sum: 5 });
        store.flushed().await.unwrap();
        drop(store);

        let (child, store) = open().await;
        assert_eq!(child.select(Total::SUM), 5);
        child.erase().unwrap();
        store.flushed().await.unwrap();
        drop(store);
        let (child, _store) = open().await;
        assert_eq!(child.select(Total::SUM), 0);
    }
}

#[derive(Clone, Default, PartialEq)]
struct Account {
    name: String,
}

fields!(Account { NAME: String = name });

impl Validate for Account {}

#[state]
#[derive(Default)]
struct SignUp(Form<Account>);

#[state]
impl SignUp {
    #[action]
    async fn check(ctx: Ctx<Self>, is_taken: bool) -> Result<(), store_core::Error> {
        let ask = async |_| {
            ctx.sleep(MOMENT).await;
            Ok::<_, String>(is_taken.then(|| "is taken".into()))
        };
        Form::check(&ctx, |s| Some(&mut s.0), Account::NAME, ask).await
    }

    #[action]
    async fn submit(ctx: Ctx<Self>, #[inject] sent: &Log<()>) -> Result<(), store_core::Error> {
        let send = async |_| {
            sent.push(());
            Ok::<_, String>(())
        };
        Form::submit_in(&ctx, |s| Some(&mut s.0), send).await
    }
}

#[wasm_bindgen_test]
#[expect(clippy::arc_with_non_send_sync, reason = "a service need not be `Send` in the browser")]
async fn submitting_waits_for_a_check() {
    let sent = Log::<()>::default();
    let store = Store::builder()
        .state::<SignUp>()
        .provide(std::sync::Arc::new(sent.clone()))
        .build()
        .unwrap();
    for is_taken in [true, false] {
        let outcome = store.dispatch_all((Check { is_taken }, Submit)).await;
        assert_eq!((outcome.is_err(), sent.take().is_empty()), (is_taken, is_taken));
    }
}
