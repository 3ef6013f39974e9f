//! Selectors, signals, entities and streams.

use browser_tests::Log;
use futures::StreamExt;
use store_core::prelude::*;
use wasm_bindgen_test::wasm_bindgen_test;

#[state]
#[derive(Default)]
struct Prices {
    by_id: Entities<u32, u32>,
}

#[state]
impl Prices {
    #[selector]
    fn price(&self, id: u32) -> u32 {
        self.by_id.get(&id).copied().unwrap_or_default()
    }

    #[action]
    fn set_price(&mut self, id: u32, price: u32) {
        self.by_id.insert(id, price);
    }
}

#[wasm_bindgen_test]
fn an_effect_follows_signals_and_selectors() {
    let store = Store::of(Prices::default);
    let (quantity, price) = (store.signal(1), store.select_signal(Prices::PRICE.with(7)));
    let total = store.computed({
        let quantity = quantity.clone();
        move || quantity.get() * price.get()
    });
    let totals = Log::default();
    let log = totals.clone();
    let _effect = store.effect(move || log.push(total.get()));

    store.dispatch(SetPrice::new(7, 10));
    store.dispatch(SetPrice::new(8, 99));
    store.batch(|| {
        quantity.set(2);
        quantity.set(3);
    });
    assert_eq!(totals.take(), [0, 10, 30]);
}

#[wasm_bindgen_test]
async fn streams_deliver_and_end_with_the_store() {
    let store = Store::of(Prices::default);
    let mut prices = store.watch(Prices::PRICE.with(7));
    let mut events = store.actions::<SetPrice>().successful();
    assert_eq!(prices.next().await, Some(0));

    store.dispatch(SetPrice::new(7, 10));
    assert_eq!(prices.next().await, Some(10));
    assert_eq!(events.next().await.unwrap().unwrap().action().price, 10);
    drop(store);
    assert_eq!(prices.next().await, None);
    assert!(events.next().await.is_none());
}

#[wasm_bindgen_test]
fn a_subscription_waits_for_a_lazy_state() {
    let store = Store::builder().build().unwrap();
    let prices = Log::default();
    let log = prices.clone();
    let _subscription = store.subscribe(Prices::PRICE.with(7), move |price| log.push(*price));
    assert!(prices.take().is_empty());
    store.add_state::<Prices>().unwrap();
    assert_eq!(prices.take(), [0]);
}
