//! redux-rs. Its store is a task, and it has no memos: each subscriber selects and compares.

use std::collections::HashMap;
use std::sync::Arc;

use redux_rs::middlewares::thunk::{ActionOrThunk, ThunkMiddleware};
use redux_rs::{Store, StoreApi};
use tokio::sync::Notify;

use super::on_change;
use crate::Workload;
use crate::probe::{Audience, Probe, yield_once};
use crate::work::{ROWS, WATCHED, assert_edits_seen, watched_key};

#[derive(Default)]
struct State {
    count: u64,
    other: u64,
    rows: HashMap<u64, u64>,
}

enum Action {
    Increment,
    EditRow(u64),
}

type Redux = Store<State, Action, fn(State, Action) -> State>;

fn reduce(mut state: State, action: Action) -> State {
    match action {
        Action::Increment => state.count += 1,
        Action::EditRow(key) => *state.rows.entry(key).or_default() += 1,
    }
    state
}

fn count(state: &State) -> u64 {
    state.count
}

pub(super) fn write() -> Workload {
    Workload::on_tokio(
        async { Redux::new(reduce) },
        async |store, _| store.dispatch(Action::Increment).await,
        async |store, ops| assert_eq!(store.select(count).await, ops),
    )
}

pub(super) fn notify(bystanders: u64) -> Workload {
    let audience = Audience::new(bystanders);
    Workload::on_tokio(
        async {
            let store = Redux::new(reduce);
            for _ in 0..bystanders {
                store.subscribe(on_change(audience.disturbed, |s: &State| s.other * 2)).await;
            }
            store.subscribe(on_change(audience.told, |s: &State| s.count * 2)).await;
            store
        },
        async |store, _| store.dispatch(Action::Increment).await,
        async move |_, ops| audience.assert_heard(ops),
    )
}

pub(super) fn read() -> Workload {
    let computed = Probe::new();
    Workload::on_tokio(
        async { Redux::new_with_state(reduce, State { count: 1, ..State::default() }) },
        async move |store, _| _ = store.select(move |s: &State| computed.see(s.count * 2)).await,
        async move |_, ops| computed.assert_saw(ops, 2),
    )
}

pub(super) fn awaited() -> Workload {
    Workload::on_tokio(
        async { (Redux::new(reduce).wrap(ThunkMiddleware).await, Arc::new(Notify::new())) },
        async |(store, finished), _| {
            let finish = finished.clone();
            let thunk = move |store: Arc<Redux>| {
                let finish = finish.clone();
                async move {
                    yield_once().await;
                    store.dispatch(Action::Increment).await;
                    finish.notify_one();
                }
            };
            store.dispatch(ActionOrThunk::Thunk(Box::new(thunk))).await;
            finished.notified().await;
        },
        async |(store, _), ops| assert_eq!(store.select(count).await, ops),
    )
}

pub(super) fn edit_row() -> Workload {
    let told = Probe::new();
    Workload::on_tokio(
        async {
            let rows = (0..ROWS).map(|key| (key, 0)).collect();
            let store = Redux::new_with_state(reduce, State { rows, ..State::default() });
            for key in (0..WATCHED).map(|n| watched_key(n, ROWS)) {
                store.subscribe(on_change(told, move |s: &State| s.rows[&key])).await;
            }
            store
        },
        async |store, op| store.dispatch(Action::EditRow(watched_key(op, ROWS))).await,
        async move |_, ops| assert_edits_seen(told, ops),
    )
}
