//! The future of a run: its wait, its turn, and its attempts with their timeouts and retries.

use std::future::poll_fn;
use std::hash::BuildHasher;
use std::panic::Location;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::task::Poll;
use std::time::Duration;

use super::core::{Core, Inner};
use super::handler::{Body, Failure, Installed, Retry, RunFuture, Site};
use super::hooks::Cause;
use super::lanes::Ready;
use super::launch::Origin;
use super::runs::{Close, Run, Undo};
use crate::model::action::{AnyAction, Output};
use crate::model::error::{CancelReason, Error, ErrorKind};
use crate::support::latch::{Latch, until};

/// Waits between attempts stop growing here, unless the first is longer.
const LONGEST_BACKOFF: Duration = Duration::from_secs(60);

/// One call of an asynchronous handler: what a `Ctx` holds.
#[derive(Clone)]
pub(crate) struct Attempt {
    run: Arc<Run>,
    number: u32,
}

impl Attempt {
    pub(crate) fn core(&self) -> &Arc<Core> {
        &self.run.core
    }

    pub(crate) fn action_name(&self) -> &'static str {
        self.run.action_name
    }

    /// Under the lock, this cannot change before the write that it allows.
    #[inline]
    pub(crate) fn may_write(&self) -> bool {
        self.run.is_live() && !self.is_abandoned()
    }

    /// The run was canceled, or has gone on without this attempt.
    pub(crate) fn is_canceled(&self) -> bool {
        self.run.is_canceled() || self.is_abandoned()
    }

    pub(crate) fn site<'a>(&self, inner: &'a Inner) -> Site<'a> {
        let cause = Cause::Action { id: self.run.action_id, name: self.run.action_name };
        Site { inner, slot: inner.graph.slot(self.handler().slot), cause }
    }

    pub(crate) fn origin(&self, location: &'static Location<'static>) -> Origin {
        Origin { parent: Some(self.run.action_id), is_canceled: self.is_canceled(), location }
    }

    pub(crate) fn cancel(&self, reason: CancelReason) {
        let attempt = self.clone();
        self.core().soon(move |inner| {
            if attempt.may_write() {
                inner.cancel_run(attempt.run.id, reason);
            }
        });
    }

    pub(crate) fn add_undo(
        &self,
        inner: &Inner,
        on_failure: bool,
        undo: impl FnOnce(&Site<'_>) + Send + 'static,
    ) {
        let attempt = self.clone();
        let undo = Undo { write: Box::new(move |inner| undo(&attempt.site(inner))), on_failure };
        match inner.entry(self.run.id).filter(|_| self.may_write()) {
            Some(mut entry) => entry.undos.push(undo),
            None => inner.discard(undo),
        }
    }

    /// Opens when the attempt is cut off, which is never if it has ended in another way.
    pub(crate) fn cancel_latch(&self, inner: &Inner) -> Arc<Latch> {
        if let Some(mut entry) = inner.entry(self.run.id).filter(|_| self.may_write()) {
            return entry.canceled.get_or_insert_with(Latch::new).clone();
        }
        let latch = Latch::new();
        if self.is_canceled() {
            latch.open();
        }
        latch
    }

    #[inline]
    fn is_abandoned(&self) -> bool {
        self.run.attempt.load(Acquire) != self.number
    }

    fn handler(&self) -> &Installed {
        self.run.handler.as_ref().expect("only handlers make attempts")
    }

    /// `run` is this attempt's, borrowed from elsewhere so that the attempt can move.
    fn call(self, run: &Run, action: &AnyAction) -> RunFuture {
        match run.handler.as_ref().map(|handler| &handler.body) {
            Some(Body::Async(call)) => call(self, action),
            _ => unreachable!("only asynchronous handlers make attempts"),
        }
    }

    /// Moves the run past this attempt, so that clones of its `Ctx` can no longer write.
    fn abandon(&self, close: Close) {
        self.core().with_free_hands(|inner| {
            let Some(mut entry) = inner.entry(self.run.id) else { return };
            self.run.attempt.store(self.number + 1, Release);
            let (undos, latch) = (std::mem::take(&mut entry.undos), entry.canceled.take());
            drop(entry);
            inner.close_attempt(close, undos, latch);
        });
    }

    async fn call_in_time(&self, action: &AnyAction) -> Result<Output, Failure> {
        let mut work = self.clone().call(&self.run, action);
        let Some(limit) = self.handler().options.timeout else { return work.await };
        until(self.core().scheduler.sleep(limit), &mut work).await.unwrap_or_else(|| {
            self.abandon(Close::CutOff);
            let message = format_args!("`{}` timed out after {limit:?}", action.name());
            Err(Error::store(ErrorKind::TimedOut, message).into())
        })
    }

    /// Doubles with each attempt, and varies by a quarter either way.
    fn backoff(&self, retry: Retry) -> Duration {
        let doubled = retry.backoff.saturating_mul(2_u32.saturating_pow(self.number));
        let wait = doubled.min(LONGEST_BACKOFF.max(retry.backoff));
        // The time of day tells clients apart, and is repeatable on a virtual clock.
        let seed = (self.core().scheduler.system_time(), self.run.action_id, self.number);
        let per_mille = 750 + foldhash::quality::FixedState::default().hash_one(seed) % 500;
        (wait / 1000).saturating_mul(per_mille as u32)
    }
}

impl Ready {
    pub(super) fn poll(self, core: &Arc<Core>, action: &AnyAction) {
        let Self { run, wait } = self;
        core.poll_first(run, |run| {
            let first = Attempt { run: run.clone(), number: 0 };
            match first.handler().options.supervisor {
                Some(supervisor) => supervisor(first, action.clone(), wait),
                None => first.call(run, action),
            }
        });
    }
}

/// Wraps the handler's future for the options that wait or repeat.
pub(super) type Supervisor = fn(Attempt, AnyAction, Option<Duration>) -> RunFuture;

pub(super) const SUPERVISOR: Supervisor =
    |first, action, wait| Box::pin(supervise(first, action, wait));

async fn supervise(
    mut attempt: Attempt,
    action: AnyAction,
    wait: Option<Duration>,
) -> Result<Output, Failure> {
    let run = attempt.run.clone();
    if let Some(wait) = wait {
        run.core.scheduler.sleep(wait).await;
        run.core.with_free_hands(|inner| {
            let key = inner.entry(run.id).map(|entry| entry.key.clone());
            key.inspect(|key| inner.admit(&run, attempt.handler(), key));
        });
    }
    loop {
        // No waker: whoever admits the run resumes it, and a run that has ended is dropped.
        let may_go = || run.admitted.load(Acquire) && run.is_live();
        poll_fn(|_| if may_go() { Poll::Ready(()) } else { Poll::Pending }).await;
        let failure = match attempt.call_in_time(&action).await {
            Ok(output) => return Ok(output),
            Err(failure) => failure,
        };
        let worth_it =
            failure.retryable && !failure.error.is_canceled() && !failure.error.is_handled();
        let retry = attempt.handler().options.retry;
        let Some(retry) = retry.filter(|retry| worth_it && attempt.number < retry.times) else {
            return Err(failure);
        };
        attempt.abandon(Close::Failed);
        run.core.scheduler.sleep(attempt.backoff(retry)).await;
        attempt.number += 1;
    }
}
