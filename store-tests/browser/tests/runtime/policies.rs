//! What happens when runs overlap.

use store_core::CancelReason;
use store_core::prelude::*;
use wasm_bindgen_test::wasm_bindgen_test;

use crate::gate::{Gate, cancel_reason, gated};

#[state]
#[derive(Default)]
struct Jobs;

#[state]
impl Jobs {
    #[action]
    async fn overlap(_: Ctx<Self>, #[inject] gate: &Gate) -> Result<u32, String> {
        Ok(gate.call().await)
    }

    #[action(cancel_uncompleted, key = id)]
    async fn newest(_: Ctx<Self>, id: u32, #[inject] gate: &Gate) -> Result<u32, String> {
        Ok(id + gate.call().await)
    }

    #[action(ignore_uncompleted)]
    async fn oldest(_: Ctx<Self>, #[inject] gate: &Gate) -> Result<u32, String> {
        Ok(gate.call().await)
    }

    #[action(share_uncompleted)]
    async fn shared(_: Ctx<Self>, #[inject] gate: &Gate) -> Result<u32, String> {
        Ok(gate.call().await)
    }

    #[action(queue)]
    async fn queued(_: Ctx<Self>, #[inject] gate: &Gate) -> Result<u32, String> {
        Ok(gate.call().await)
    }
}

#[wasm_bindgen_test]
async fn runs_overlap_and_the_status_follows_them() {
    let (store, gate) = gated::<Jobs>();
    assert_eq!(store.select(Overlap::STATUS), Status::Idle);
    let (first, second) = (store.dispatch(Overlap), store.dispatch(Overlap));

    gate.answer(1, 20);
    assert_eq!(second.await, Ok(20));
    assert!(store.select(Overlap::PENDING));
    gate.answer(0, 10);
    assert_eq!(first.await, Ok(10));
    assert_eq!(store.select(Overlap::STATUS), Status::Succeeded);
}

#[wasm_bindgen_test]
async fn the_newest_run_of_a_key_wins() {
    let (store, gate) = gated::<Jobs>();
    let [old, other, new] = [1, 2, 1].map(|id| store.dispatch(Newest { id }));
    assert_eq!(cancel_reason(old).await, CancelReason::Superseded);

    gate.answer(2, 30);
    assert_eq!(new.await, Ok(31));
    assert_eq!(store.select((Newest::PENDING.with(1), Newest::PENDING.with(2))), (false, true));
    gate.answer(1, 20);
    assert_eq!(other.await, Ok(22));
    assert!(!gate.answer(0, 10), "the superseded future is dropped");
}

#[wasm_bindgen_test]
async fn the_running_one_wins() {
    let (store, gate) = gated::<Jobs>();
    let (first, second) = (store.dispatch(Oldest), store.dispatch(Oldest));
    assert_eq!(cancel_reason(second).await, CancelReason::AlreadyRunning);
    gate.answer(0, 10);
    assert_eq!((first.await, gate.calls()), (Ok(10), 1));
}

#[wasm_bindgen_test]
async fn sharers_get_one_result() {
    let (store, gate) = gated::<Jobs>();
    let (first, second) = (store.dispatch(Shared), store.dispatch(Shared));
    gate.answer(0, 10);
    assert_eq!((first.await, second.await, gate.calls()), (Ok(10), Ok(10), 1));
}

#[wasm_bindgen_test]
async fn a_queue_runs_one_at_a_time() {
    let (store, gate) = gated::<Jobs>();
    let (first, second) = (store.dispatch(Queued), store.dispatch(Queued));
    assert_eq!(gate.calls(), 1);
    gate.answer(0, 10);
    assert_eq!(first.await, Ok(10));
    gate.answer(1, 20);
    assert_eq!(second.await, Ok(20));
}
