//! Asking the plugins about an action, before its handlers.

use std::sync::Arc;

use super::finish::fail_handler;
use super::guard::{enter, lock_in_job};
use super::poll::{add_run, poll_first};
use super::shared::Shared;
use super::start::{abort_if_canceled, call_handlers, start_queued};
use crate::model::action::{ActionId, AnyAction, Output};
use crate::model::error::{Error, contain};
use crate::model::key::Key;
use crate::model::plugin::Ruling;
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
    let store = locked.lifecycle.borrow_mut().dispatch(id).request.store;
    let plugins = locked.plugins.borrow().interceptors(store, first_plugin);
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
