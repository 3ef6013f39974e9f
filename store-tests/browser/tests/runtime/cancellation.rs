//! Every way that a run is stopped.

use store_core::CancelReason;
use store_core::prelude::*;
use wasm_bindgen_test::wasm_bindgen_test;

use crate::gate::{Gate, cancel_reason, gated};

#[action]
struct SignedOut;

#[state]
#[derive(Default)]
struct Upload {
    #[selector]
    steps: Vec<&'static str>,
}

#[state]
impl Upload {
    #[action(cancel_on = SignedOut)]
    async fn start(ctx: Ctx<Self>, #[inject] gate: &Gate) {
        ctx.update(|s| s.steps.push("started"));
        ctx.on_cancel(|s| s.steps.push("undone"));
        gate.call().await;
        ctx.update(|s| s.steps.push("finished"));
    }

    #[action]
    async fn start_child(ctx: Ctx<Self>) -> Result<(), store_core::Error> {
        ctx.dispatch(Start).await
    }
}

#[wasm_bindgen_test]
async fn a_run_canceled_with_its_answer_ready_writes_no_more() {
    let (store, gate) = gated::<Upload>();
    let run = store.dispatch(Start);
    gate.answer(0, 0);
    run.cancel();
    assert_eq!(cancel_reason(run).await, CancelReason::Requested);
    store.idle().await;
    assert_eq!(store.select(Upload::STEPS), ["started", "undone"]);
}

#[wasm_bindgen_test]
fn dropping_a_marked_dispatch_cancels_it() {
    let (store, _gate) = gated::<Upload>();
    drop(store.dispatch(Start).cancel_on_drop());
    assert_eq!(store.select(Start::STATUS), Status::Canceled(CancelReason::Requested));
}

#[wasm_bindgen_test]
async fn another_action_cancels_a_child_and_so_its_parent() {
    let (store, _gate) = gated::<Upload>();
    let parent = store.dispatch(StartChild);
    store.dispatch(SignedOut);
    assert_eq!(cancel_reason(parent).await, CancelReason::Action(SignedOut::NAME));
}

#[wasm_bindgen_test]
async fn a_reset_cancels() {
    let (store, _gate) = gated::<Upload>();
    let run = store.dispatch(Start);
    store.reset();
    assert_eq!(cancel_reason(run).await, CancelReason::StateReset);
    assert!(store.select(Upload::STEPS).is_empty());
}

#[wasm_bindgen_test]
async fn dropping_the_store_cancels() {
    let (store, _gate) = gated::<Upload>();
    let run = store.dispatch(Start);
    drop(store);
    assert_eq!(cancel_reason(run).await, CancelReason::StoreClosed);
}
