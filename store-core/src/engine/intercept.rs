//! Asking the plugins about an action, before its handlers.

use std::sync::Arc;

use super::finish::fail_handler;
use super::guard::{enter, lock_in_job};
use super::parts::lifecycle::{Purpose, Request};
use super::poll::{add_run, poll_first};
use super::shared::{Locked, Shared};
use super::start::{abort_if_canceled, call_handlers, start_queued};
use crate::model::action::{ActionId, AnyAction, Output};
use crate::model::error::{Error, contain};
use crate::model::key::Key;
use crate::model::plugin::Ruling;
use crate::model::store_id::StoreId;
use crate::support::defer;
use crate::support::platform::BoxFuture;

pub(super) fn intercept(
    shared: &Arc<Shared>,
    id: ActionId,
    mut action: AnyAction,
    first_plugin: usize,
) {
    let locked = lock_in_job(shared);
    if let Some(tree) = locked.tree.get() {
        tree.aim(&locked, id);
    }
    let Request { store, purpose, .. } = locked.lifecycle.borrow_mut().dispatch(id).request;
    let mut plugins = locked.plugins.borrow().interceptors(store, first_plugin);
    if !store.is_root() && purpose == Purpose::App {
        // No action gets round a store's plugins by being dispatched in its child.
        for above in handling_ancestors(&locked, store, &action) {
            plugins.extend(locked.plugins.borrow().interceptors(above, first_plugin));
        }
        plugins.sort_by_key(|&(place, _)| place);
        plugins.dedup_by_key(|&mut (place, _)| place);
    }
    drop(locked);
    for (place, plugin) in plugins {
        let ruling = contain(&plugin, || plugin.hooks.intercept(&action).0);
        match ruling.unwrap_or_else(Ruling::Refuse) {
            Ruling::Pass => {}
            Ruling::Replace(other) => {
                lock_in_job(shared).lifecycle.borrow_mut().dispatch(id).request.action =
                    Some(other.clone());
                action = other;
            }
            Ruling::Refuse(error) => return fail_handler(&lock_in_job(shared), id, error),
            Ruling::Delay(wait) => return delay(shared, id, action, wait, place + 1),
        }
    }
    call_handlers(enter(shared, true), id, &action);
}

fn handling_ancestors(locked: &Locked, store: StoreId, action: &AnyAction) -> Vec<StoreId> {
    let registry = locked.registry.borrow();
    let route = registry.route(action.action_type()).filter(|_| locked.graph.is_open(store));
    let Some(route) = route else { return Vec::new() };
    let owner = action.owner().map(|owner| owner.type_id);
    let handles = |&above: &StoreId| {
        route.handlers().chain(route.disturbed.values()).any(|handler| {
            let state = handler.spec.state.type_id;
            let slot = locked.graph.find_slot(above, state).filter(|_| owner != Some(state));
            slot.is_some_and(|slot| handler.serves(slot.id))
        })
    };
    locked.graph.upward(store).skip(1).filter(handles).collect()
}

/// Waits in a run without a handler, which stands for the dispatch's start meanwhile.
fn delay(
    shared: &Arc<Shared>,
    id: ActionId,
    action: AnyAction,
    wait: BoxFuture<Result<(), Error>>,
    next_plugin: usize,
) {
    let locked = lock_in_job(shared);
    if abort_if_canceled(&locked, id) {
        return;
    }
    let task = add_run(&locked, id, action.name(), None, Key::NONE);
    drop(locked);
    poll_first(task, |task| {
        let task = task.clone();
        Box::pin(async move {
            wait.await?;
            let shared = task.home.store.clone();
            let locked = lock_in_job(&task.home.store);
            if task.run.is_live() {
                locked.lifecycle.borrow_mut().dispatch(id).expect_handlers(1);
                defer::push(move || start_queued(&shared, id, action, next_plugin));
            }
            Ok(Output::default())
        })
    });
}
