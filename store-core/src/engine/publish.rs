//! Giving the outcome of a dispatch to whoever awaits it, which comes after its callbacks.

use std::sync::Arc;
use std::task::Wake;

use super::outside::acquire;
use super::parts::lifecycle::Published;
use super::parts::task::{Poller, Schedule};
use super::shared::{Held, Locked, Run, Shared, Task};
use crate::model::action::ActionId;
use crate::support::defer;
use crate::support::few::Few;

/// A handler that awaits it goes on in line with queued actions.
pub(super) fn publish_in_order(locked: &Locked, id: ActionId) {
    let shared = locked.shared();
    defer::push(move || publish(acquire(&shared), id, true));
}

/// At once, unless something queued has to happen first.
#[inline]
pub(super) fn publish_all(held: Held<'_>, ended: &mut Few<ActionId>) {
    match ended.only() {
        Some(&only) if !defer::has_jobs() => publish(held, only, false),
        _ => ended.drain(|id| publish_in_order(&held, id)),
    }
}

/// Polls a run on this thread, in line with queued actions.
pub(super) fn resume_in_order(task: Arc<Task>) {
    defer::push(move || match defer::may_resume().then(|| task.take()).flatten() {
        Some(future) => Run::poll(task, future, Poller::Caller { is_in_runtime: false }),
        None => task.wake(),
    });
}

fn publish(held: Held<'_>, id: ActionId, is_job: bool) {
    let shared: &Shared = held.shared;
    if let Some(tree) = held.tree.get() {
        tree.published(&held, id);
    }
    let mut lifecycle = held.lifecycle.borrow_mut();
    let published = lifecycle.publish(id);
    let idle = if lifecycle.is_idle() { held.next_idle.take() } else { None };
    let parent = match published {
        Published::Awaited(_, Some(awaiter)) if is_job && defer::may_resume() => {
            lifecycle.run(awaiter.run).map(|run| (run.data.task.clone(), awaiter.depth))
        }
        _ => None,
    };
    drop(lifecycle);
    drop(held);

    // Taken before the wake, so that its executor does not come for it too.
    let parent = parent.and_then(|(task, depth)| Some((task.take()?, task, depth)));
    shared.reporter.contain(&"a waker, or the destructor of an action or its output", || {
        match published {
            // It may be a combinator's, which has to know what to poll.
            Published::Awaited(waker, _) => waker.wake(),
            Published::Abandoned(remains) => drop(remains),
            Published::Unawaited => {}
        }
    });
    if let Some(idle) = idle {
        shared.reporter.contain(&"a waker", || idle.open());
    }
    if let Some((future, task, depth)) = parent {
        // Going on after a child is no step deeper, or a loop that awaits would be a runaway.
        let outer = defer::depth();
        defer::set_depth(depth.min(outer));
        task.forget_wakes();
        Run::poll(task, future, Poller::Caller { is_in_runtime: false });
        defer::set_depth(outer);
    }
}
