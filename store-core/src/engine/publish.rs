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
    let mut lifecycle = held.lifecycle.borrow_mut();
    let Published { waker, awaiter, abandoned } = lifecycle.publish(id);
    let idle = if lifecycle.is_idle() { held.next_idle.take() } else { None };
    let parent = awaiter
        .filter(|_| is_job)
        .and_then(|awaiter| Some((lifecycle.run(awaiter.run)?.data.task.clone(), awaiter.depth)));
    drop(lifecycle);
    drop(held);

    // Taken before the wake, so that its executor does not come for it too.
    let parent = parent.filter(|_| defer::may_resume());
    let future = parent.as_ref().and_then(|(task, _)| task.take());
    if let Some(waker) = waker {
        // It may be a combinator's, which has to know what to poll.
        shared.reporter.contain(&"a waker", || waker.wake());
    }
    if let Some(idle) = idle {
        shared.reporter.contain(&"a waker", || idle.open());
    }
    shared.reporter.contain(&"the destructor of an action or its output", || drop(abandoned));
    if let Some(((task, depth), future)) = parent.zip(future) {
        // Going on after a child is no step deeper, or a loop that awaits would be a runaway.
        let outer = defer::depth();
        defer::set_depth(depth.min(outer));
        task.forget_wakes();
        Run::poll(task, future, Poller::Caller { is_in_runtime: false });
        defer::set_depth(outer);
    }
}
