//! Leptos renders through effects, so each run of an effect here stands for a render.

#[path = "../../test_states.rs"]
mod states;

use std::sync::{Arc, Mutex};
use std::time::Duration;

use any_spawner::Executor;
use leptos::context::Provider;
use leptos::prelude::*;
use store_core::{CancelReason, Stage};
use store_leptos::{StoreHandle, provide_store, use_store};

use states::{Award, Bonus, COMPUTED, Score, Scores, scores};

fn component<T>(body: impl FnOnce() -> T) -> (Owner, T) {
    _ = Executor::init_tokio();
    let owner = Owner::new();
    let made = owner.with(body);
    (owner, made)
}

#[derive(Clone, Default)]
struct Renders(Arc<Mutex<Vec<u32>>>);

impl Renders {
    fn of(signal: Signal<u32>) -> Self {
        let renders = Self::default();
        let log = renders.0.clone();
        Effect::new_sync(move || log.lock().unwrap().push(signal.get()));
        renders
    }

    async fn take(&self) -> Vec<u32> {
        // Paused time moves on only when every task is waiting.
        tokio::time::sleep(Duration::from_secs(1)).await;
        std::mem::take(&mut self.0.lock().unwrap())
    }
}

#[tokio::test(start_paused = true)]
async fn it_renders_only_when_its_value_changes() {
    let (_app, (store, renders)) = component(|| {
        provide_store(scores());
        (use_store(), Renders::of(use_store().select(Scores::OF.with(0))))
    });
    assert_eq!(renders.take().await, [0]);
    store.dispatch(Score { player: 1 });
    assert!(renders.take().await.is_empty());
    std::thread::spawn(move || _ = store.dispatch(Score { player: 0 })).join().unwrap();
    assert_eq!(renders.take().await, [1]);
}

#[tokio::test(start_paused = true)]
async fn it_follows_a_changing_parameter() {
    let (_app, (store, turn, renders)) = component(|| {
        let (store, turn) = (provide_store(scores()), RwSignal::new(0));
        (store, turn, Renders::of(store.select_with(move || Scores::OF.with(turn.get() % 2))))
    });
    store.dispatch(Score { player: 1 });
    assert_eq!(renders.take().await, [0]);
    turn.set(1);
    assert_eq!(renders.take().await, [1]);

    turn.set(3);
    store.dispatch(Score { player: 0 });
    assert!(renders.take().await.is_empty(), "the same parameter, and a change to the old one");
    store.dispatch(Score { player: 1 });
    assert_eq!(renders.take().await, [2]);
}

#[test]
fn it_unsubscribes_when_the_component_goes() {
    let store = scores();
    let (component, ()) = component(|| {
        let store = provide_store(store.clone());
        store.select(Scores::OF.with(0));
        store.select_with(|| Scores::OF.with(1)).get_untracked();
    });
    store.dispatch(Score { player: 0 });
    assert_eq!(COMPUTED.get(), 4);
    component.cleanup();
    store.dispatch(Score { player: 0 });
    assert_eq!(COMPUTED.get(), 4);
}

#[test]
fn a_reader_may_dispatch_and_a_removed_state_leaves_its_last_value() {
    let (_app, store) = component(|| provide_store(scores()));
    let points = store.select(Scores::OF.with(0));
    points.with_untracked(|_| store.dispatch(Score { player: 0 }));
    store.store().remove_state::<Scores>();
    assert_eq!(points.get_untracked(), 1);
}

#[test]
fn it_listens_until_the_component_goes() {
    let (store, stages) = (scores(), ArcRwSignal::new(Vec::new()));
    let log = stages.clone();
    let (component, ()) = component(|| {
        provide_store(store.clone()).on::<Score>(move |event| log.write().push(event.stage()));
    });
    store.dispatch(Score { player: 0 });
    component.cleanup();
    store.dispatch(Score { player: 0 });
    assert_eq!(stages.get_untracked(), [Stage::Dispatched, Stage::Successful]);
}

#[test]
fn a_scoped_store_closes_with_its_component() {
    let (component, local) = component(|| StoreHandle::new(scores()));
    let weak = local.store().downgrade();
    assert!(weak.upgrade().is_some());
    component.cleanup();
    assert!(weak.upgrade().is_none());
    let late = local.dispatch(Score { player: 0 }).wait().unwrap_err();
    assert_eq!(late.cancel_reason(), Some(&CancelReason::StoreClosed));
}

#[test]
fn the_server_renders_each_component_with_its_nearest_store() {
    #[component]
    fn Points() -> impl IntoView {
        view! { <b>{use_store().select(Scores::OF.with(0))}</b> }
    }
    let (_app, html) = component(|| {
        provide_store(scores()).dispatch(Score { player: 0 });
        let inner = StoreHandle::new(scores());
        view! { <Provider value=inner><Points /></Provider><Points /> }.to_html()
    });
    assert_eq!(html, "<b>0</b><b>1</b>");
}

#[test]
#[should_panic(expected = "call `provide_store`")]
fn a_missing_provider_is_named() {
    Owner::new().with(use_store);
}

#[tokio::test(start_paused = true)]
async fn a_child_sees_the_provided_store_and_closes_with_its_component() {
    let store = scores();
    let (component, (child, renders)) = component(|| {
        provide_store(store.clone());
        let child = use_store().child(|child| child.named("a").state::<Bonus>());
        (child, Renders::of(child.select(Bonus::TOTAL)))
    });
    assert_eq!(renders.take().await, [0]);
    child.dispatch(Award);
    store.dispatch(Score { player: 0 });
    assert_eq!(renders.take().await, [11]);

    let kept = child.store();
    component.cleanup();
    assert!(kept.is_closed() && store.find_child("a").is_none() && !store.is_closed());
}

#[test]
#[should_panic(expected = "\"a\"")]
fn a_name_that_is_taken_is_named() {
    _ = component(|| {
        let store = provide_store(scores());
        [(); 2].map(|()| store.child(|child| child.named("a")))
    });
}

#[tokio::test(start_paused = true)]
async fn it_shows_a_lazy_state_while_that_is_there() {
    let (_app, (store, renders)) = component(|| {
        let total = provide_store(scores()).select(Bonus::TOTAL.if_present());
        (use_store().store(), Renders::of(Signal::derive(move || total.get().unwrap_or(99))))
    });
    assert_eq!(renders.take().await, [99]);
    store.add_state::<Bonus>().unwrap();
    assert_eq!(renders.take().await, [0]);
    store.remove_state::<Bonus>();
    assert_eq!(renders.take().await, [99]);
}
