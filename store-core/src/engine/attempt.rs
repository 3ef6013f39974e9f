//! The calls of an asynchronous handler within one run, with their timeouts and retries, and what
//! a `Ctx` can do to its own.

use std::future::poll_fn;
use std::hash::BuildHasher;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::task::Poll;
use std::time::Duration;

use super::admission::admit;
use super::finish::{End, cancel_run, end_attempt};
use super::guard::{lock_in_job, relock, soon};
use super::parts::outcome::Failure;
use super::parts::scope::Scope;
use super::parts::task::RunFuture;
use super::poll::poll_first;
use super::shared::{Attempt, Ending, FirstPoll, Limits, Locked, Phase, Retry, Undo};
use crate::model::action::{AnyAction, Output};
use crate::model::error::{CancelReason, Error, ErrorKind};
use crate::support::latch::{Latch, until};
use crate::support::platform::log_error;

/// Waits between attempts stop growing here, unless the first is longer.
const LONGEST_BACKOFF: Duration = Duration::from_secs(60);

pub(super) fn make_first_attempt(FirstPoll(task, wait): FirstPoll, action: &AnyAction) {
    poll_first(task, |task| {
        let (first, body) = (Attempt { task: task.clone(), number: 0 }, task.run.body());
        match body.options.supervisor {
            Some(supervisor) => supervisor(first, action.clone(), wait),
            None => (body.call)(first, action),
        }
    });
}

pub(crate) fn cancel_attempt(attempt: &Attempt, reason: CancelReason) {
    let id = attempt.task.run.id;
    if let Some(locked) = relock(attempt.shared()) {
        // The run can only end when the closure around this call has, but it is canceled from now.
        if attempt.may_write() {
            attempt.task.run.enter(Phase::Canceled);
            locked.add_step(Box::new(move |locked| cancel_run(locked, id, reason)));
        }
        return;
    }
    let own = attempt.clone();
    soon(attempt.shared(), move |locked| {
        if own.may_write() {
            cancel_run(locked, id, reason);
        }
    });
}

pub(crate) fn add_undo(
    locked: &Locked,
    attempt: &Attempt,
    ending: Ending,
    write: Box<dyn FnOnce(&Scope<'_>) + Send>,
) {
    let (mut lifecycle, undo) = (locked.lifecycle.borrow_mut(), Undo { write, ending });
    // The run is still there after `ctx.cancel()` in the same closure, whose writes are undone too.
    match lifecycle.run_data(attempt.task.run.id).filter(|_| !attempt.is_abandoned()) {
        Some(run) => run.undos.push(undo),
        None => locked.graph.discard(undo),
    }
}

/// Opens when the attempt is cut off, which is never if it has ended in another way.
pub(crate) fn cancel_latch(locked: &Locked, attempt: &Attempt) -> Arc<Latch> {
    let mut lifecycle = locked.lifecycle.borrow_mut();
    if let Some(run) = lifecycle.run_data(attempt.task.run.id).filter(|_| attempt.may_write()) {
        return run.canceled.get_or_insert_with(Latch::new).clone();
    }
    let latch = Latch::new();
    if attempt.is_canceled() {
        latch.open();
    }
    latch
}

/// A lost write is what a cancellation asks for, but after a return it is a mistake.
#[cold]
pub(crate) fn warn_of_lost_write(attempt: &Attempt) {
    let run = &attempt.task.run;
    let has_returned = run.is(Phase::Returned) && !attempt.is_canceled();
    if has_returned && !run.body().has_warned.swap(true, Relaxed) {
        log_error(&format!(
            "store: warning: a write through the `Ctx` of `{}` was ignored, since its handler has \
             returned: await the work in the handler, or have it dispatch an action",
            run.action_name
        ));
    }
}

pub(crate) fn supervise(first: Attempt, action: AnyAction, wait: Option<Duration>) -> RunFuture {
    let limits = first.task.run.body().options.limits;
    Box::pin(make_attempts(first, action, wait, limits))
}

pub(crate) async fn make_attempts(
    mut attempt: Attempt,
    action: AnyAction,
    wait: Option<Duration>,
    limits: Limits,
) -> Result<Output, Failure> {
    let task = attempt.task.clone();
    let (run, shared) = (&task.run, &task.home.store);
    if let Some(wait) = wait {
        shared.scheduler.sleep(wait).await;
        let locked = lock_in_job(shared);
        if run.is_live() {
            admit(&locked, run);
        }
    }
    loop {
        // No waker: whoever admits the run resumes it, and a run that has ended is dropped.
        poll_fn(|_| if run.is(Phase::Admitted) { Poll::Ready(()) } else { Poll::Pending }).await;
        let failure = match call_in_time(&attempt, &action, limits.timeout).await {
            Ok(output) => return Ok(output),
            Err(failure) => failure,
        };
        let worth_it = failure.is_worth_retrying();
        let Some(retry) = limits.retry.filter(|retry| worth_it && attempt.number < retry.times)
        else {
            return Err(failure);
        };
        abandon(&attempt, End::Failed);
        shared.scheduler.sleep(backoff(&attempt, retry)).await;
        attempt.number += 1;
    }
}

async fn call_in_time(
    attempt: &Attempt,
    action: &AnyAction,
    limit: Option<Duration>,
) -> Result<Output, Failure> {
    let mut work = (attempt.task.run.body().call)(attempt.clone(), action);
    let Some(limit) = limit else { return work.await };
    until(attempt.shared().scheduler.sleep(limit), &mut work).await.unwrap_or_else(|| {
        abandon(attempt, End::CutOff);
        let message = format_args!("`{}` timed out after {limit:?}", action.name());
        Err(Error::store(ErrorKind::TimedOut, message).into())
    })
}

/// Moves the run past this attempt, so that clones of its `Ctx` can no longer write.
fn abandon(attempt: &Attempt, end: End) {
    let (locked, run) = (lock_in_job(attempt.shared()), &attempt.task.run);
    let mut lifecycle = locked.lifecycle.borrow_mut();
    let Some(live) = lifecycle.run_data(run.id) else { return };
    run.attempt.store(attempt.number + 1, Release);
    let (undos, latch) = (std::mem::take(&mut live.undos), live.canceled.take());
    drop(lifecycle);
    end_attempt(&locked, run, end, undos, latch);
}

/// Doubles with each attempt, and varies by a quarter either way.
fn backoff(attempt: &Attempt, retry: Retry) -> Duration {
    let doubled = retry.backoff.saturating_mul(2_u32.saturating_pow(attempt.number));
    let wait = doubled.min(LONGEST_BACKOFF.max(retry.backoff));
    // The time of day tells clients apart, and is repeatable on a virtual clock.
    let seed =
        (attempt.shared().scheduler.system_time(), attempt.task.run.action_id, attempt.number);
    let per_mille = 750 + foldhash::quality::FixedState::default().hash_one(seed) % 500;
    (wait / 1000).saturating_mul(per_mille as u32)
}
