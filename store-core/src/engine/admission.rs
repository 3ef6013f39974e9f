//! Doing what a handler's cache, delay and policy say about its runs.

use std::sync::Arc;

use super::finish::{cancel_run, end_handler, withdraw};
use super::parts::deadlock::{self, Waits};
use super::parts::lifecycle::RunId;
use super::parts::outcome::Outcome;
use super::parts::policy::{Admission, Arrival, Policy, PolicyState};
use super::parts::registry::Body;
use super::poll::add_run;
use super::publish::resume_in_order;
use super::shared::{FirstPoll, Gate, Instance, Locked, Phase, Run, Task};
use crate::model::action::{ActionId, AnyAction, Output};
use crate::model::error::{CancelReason, Error};
use crate::model::key::Key;
use crate::support::runtime::Moment;

pub(crate) static GATE: Gate = Gate { arrive, leave };

/// Forgets a handler's cached outputs, and those that its live runs would leave: of one key, or all.
pub(super) fn invalidate(locked: &Locked, instance: Instance<'_>, key: Option<&Key>) {
    if matches!(&instance.handler.spec.body, Body::Async(body) if body.options.rules.cache.is_some())
    {
        let next_run = locked.lifecycle.borrow().next_run_id();
        locked.graph.discard(ask(locked, instance, |policy, _| policy.invalidate(key, next_run)));
    }
}

/// The same for all handlers of a state.
#[cfg(feature = "serde")]
pub(crate) fn invalidate_state(locked: &Locked, slot: &crate::graph::Slot) {
    let registry = locked.registry.borrow();
    for handler in registry.handlers_of(slot.state.type_id).filter(|it| it.serves(slot.id)) {
        invalidate(locked, Instance { handler, slot: slot.id }, None);
    }
}

/// Applies the policy to a live run that has no wait left.
pub(super) fn admit(locked: &Locked, run: &Run) {
    let id = run.id;
    match ask(locked, run.instance(), |policy, now| policy.admit(id, &run.key, now)) {
        Admission::Start => {}
        Admission::Supersede(old) => cancel_run(locked, old, CancelReason::Superseded),
        Admission::TakeOver(old) => {
            locked.lifecycle.borrow_mut().take_over(id, old);
            cancel_run(locked, old, CancelReason::Superseded);
        }
        Admission::Join(old) => {
            locked.lifecycle.borrow_mut().join(id, old);
            cancel_run(locked, id, CancelReason::Superseded);
            return note_waiting(locked, run.action_id);
        }
        Admission::Ignore => return cancel_run(locked, id, CancelReason::AlreadyRunning),
        Admission::Enqueue => return note_waiting(locked, run.action_id),
    }
    if run.is_live() {
        run.enter(Phase::Admitted);
    }
}

/// A dispatch has begun to wait for another's run, or a run to await it.
pub(super) fn note_waiting(locked: &Locked, id: ActionId) {
    if let Some(check) = locked.optional.check_for_deadlock.get() {
        check(locked, id);
    }
}

/// Fails waiting dispatches for as long as `id` waits for itself.
pub(crate) fn check_for_deadlock(locked: &Locked, id: ActionId) {
    let find = || deadlock::find(&locked.lifecycle.borrow(), locked, id);
    while let Some((victim, run)) = find() {
        let task = task_of(locked, run).expect("only live runs are waited for");
        let policy =
            if policy_of(&task.run) == Policy::Queue { "queue" } else { "share_uncompleted" };
        let error = Error::misuse(format_args!(
            "`{}` would wait forever: {} has `{policy}`, and its running call awaits this \
             dispatch; dispatch it without awaiting it",
            task.run.action_name, task.run
        ));
        withdraw(locked, victim, run, error);
    }
    #[cfg(feature = "query")]
    if let Some(queries) = locked.queries.get() {
        queries.awaited(locked, id);
    }
}

pub(super) fn arrive(
    locked: &Locked,
    id: ActionId,
    action: &AnyAction,
    handler: Instance<'_>,
    key: Key,
) -> Option<FirstPoll> {
    if let Some(output) = ask(locked, handler, |policy, now| policy.cached(&key, now)) {
        end_handler(locked, id, Outcome::success(output));
        return None;
    }
    let task = add_run(locked, id, action.name(), Some(handler), key);
    let Arrival { wait, passed_over, superseded } =
        ask(locked, handler, |policy, now| policy.arrive(task.run.id, &task.run.key, now));
    if let Some(old) = passed_over {
        cancel_run(locked, old, CancelReason::PassedOver);
    }
    if let Some(old) = superseded {
        cancel_run(locked, old, CancelReason::Superseded);
    }
    if wait.is_none() {
        admit(locked, &task.run);
    }
    Some(FirstPoll(task, wait))
}

pub(super) fn leave(locked: &Locked, run: &Run, output: Option<&Output>) {
    let next =
        ask(locked, run.instance(), |policy, now| policy.leave(run.id, &run.key, output, now));
    if let Some(next) =
        next.and_then(|next| task_of(locked, next)).filter(|next| next.run.is_live())
    {
        next.run.enter(Phase::Admitted);
        resume_in_order(next);
    }
}

#[inline]
pub(super) fn ask<R>(
    locked: &Locked,
    instance: Instance<'_>,
    ask: impl FnOnce(&mut PolicyState, &dyn Fn() -> Moment) -> R,
) -> R {
    let mut methods = locked.methods.borrow_mut();
    let new = || Box::new(PolicyState::new(instance.handler.async_body().options.rules));
    ask(methods.policy(instance.method()).get_or_insert_with(new), &|| locked.scheduler.moment())
}

fn task_of(locked: &Locked, run: RunId) -> Option<Arc<Task>> {
    Some(locked.lifecycle.borrow().run(run)?.data.task.clone())
}

fn policy_of(run: &Run) -> Policy {
    run.handler
        .as_ref()
        .map(|handler| handler.async_body().options.rules.policy)
        .unwrap_or_default()
}

impl Waits for Locked {
    fn working_for(&self, id: RunId) -> Option<RunId> {
        let task = task_of(self, id)?;
        match policy_of(&task.run) {
            _ if !task.run.is(Phase::Waiting) || task.run.handler.is_none() => Some(id),
            Policy::Queue => {
                ask(self, task.run.instance(), |policy, _| policy.running(&task.run.key))
            }
            _ => None,
        }
    }

    fn is_exclusive(&self, id: RunId) -> bool {
        let policy = task_of(self, id).map(|task| policy_of(&task.run));
        matches!(policy, Some(Policy::Queue | Policy::ShareUncompleted))
    }
}
