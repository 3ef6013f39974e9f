//! A handler as the runtime keeps it: one for each action type that it serves.

use std::any::{Any, TypeId};
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use super::attempts::{Attempt, SUPERVISOR, Supervisor};
use super::core::Inner;
use super::deadlock::DeadlockCheck;
use super::hooks::Cause;
use super::key::Key;
use super::lanes::{LANE_CODE, LaneCode};
use super::memory::Moments;
use super::status::{ByKey, KeyedBoard};
use crate::graph::{Slot, SlotId};
use crate::model::action::{Action, AnyAction, Output};
use crate::model::error::{CancelReason, Error, contain};
use crate::model::state::StateId;
use crate::support::maps::Recent;
use crate::support::platform::BoxFuture;

/// What an asynchronous handler does about a dispatch that arrives while it is running.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Policy {
    /// Runs overlap.
    #[default]
    Overlap,
    /// The newest run wins.
    CancelUncompleted,
    /// The running one wins, and the new dispatch ends as canceled.
    IgnoreUncompleted,
    /// The new dispatch waits for the running one and gets its result.
    ShareUncompleted,
    /// One at a time, in order.
    Queue,
}

#[derive(Clone, Copy)]
pub(crate) enum Delay {
    Debounce(Duration),
    Throttle(Duration),
}

#[derive(Clone, Copy)]
pub(crate) struct Retry {
    pub(crate) times: u32,
    pub(crate) backoff: Duration,
}

type KeyFn = Box<dyn Fn(&AnyAction) -> Key + Send + Sync>;
type GuardFn = Box<dyn Fn(&Site<'_>, &AnyAction) -> Result<bool, Error> + Send + Sync>;

/// The code that only some options need hangs on function pointers, which their setters fill in,
/// so that a program without them does not link it.
#[derive(Default)]
pub(crate) struct Options {
    pub(super) key: Option<KeyFn>,
    pub(crate) guards: Vec<GuardFn>,
    pub(crate) cancel_on: Vec<TypeId>,
    pub(super) policy: Policy,
    pub(super) delay: Option<Delay>,
    pub(super) timeout: Option<Duration>,
    pub(super) retry: Option<Retry>,
    pub(super) cache: Option<Duration>,
    pub(super) lanes: Option<&'static LaneCode>,
    pub(super) new_board: Option<fn() -> Box<dyn KeyedBoard>>,
    pub(super) supervisor: Option<Supervisor>,
    pub(super) deadlock_check: Option<DeadlockCheck>,
    pub(super) new_memory: Option<fn() -> Moments>,
}

impl Options {
    /// Inlined, so that a constant policy keeps only its own arm.
    #[inline(always)]
    pub(crate) fn set_policy(&mut self, policy: Policy) {
        self.policy = policy;
        self.lanes = Some(&LANE_CODE);
        if matches!(policy, Policy::Queue | Policy::ShareUncompleted) {
            self.deadlock_check = Some(Inner::break_deadlock);
        }
        if policy == Policy::Queue {
            self.supervisor = Some(SUPERVISOR);
        }
    }

    pub(crate) fn set_key(&mut self, key: KeyFn) {
        self.key = Some(key);
        self.new_board = Some(|| Box::<ByKey>::default());
    }

    pub(crate) fn set_delay(&mut self, delay: Delay) {
        (self.delay, self.supervisor) = (Some(delay), Some(SUPERVISOR));
        self.new_memory = Some(Recent::boxed);
        self.lanes = Some(&LANE_CODE);
    }

    pub(crate) fn set_timeout(&mut self, limit: Duration) {
        (self.timeout, self.supervisor) = (Some(limit), Some(SUPERVISOR));
    }

    pub(crate) fn set_retry(&mut self, retry: Retry) {
        (self.retry, self.supervisor) = (Some(retry), Some(SUPERVISOR));
    }

    pub(crate) fn set_cache(&mut self, lifetime: Duration) {
        self.cache = Some(lifetime);
        self.new_memory = Some(Recent::boxed);
        self.lanes = Some(&LANE_CODE);
    }
}

/// How an attempt failed.
#[derive(Debug)]
pub struct Failure {
    pub(crate) error: Error,
    pub(crate) retryable: bool,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self { error, retryable: true }
    }
}

/// Where code of a state runs under the lock.
pub(crate) struct Site<'a> {
    pub(crate) inner: &'a Inner,
    pub(crate) slot: &'a Slot,
    pub(crate) cause: Cause,
}

type SyncResult<A> = Result<Option<<A as Action>::Output>, Failure>;
type SyncClosure<A> = dyn Fn(&Site<'_>, &A) -> SyncResult<A> + Send + Sync;

/// A synchronous handler. Only the declaring one gives an output.
pub(crate) struct SyncFn<A: Action>(pub(crate) Box<SyncClosure<A>>);

pub(crate) trait SyncBody: Any + Send + Sync {
    fn call(&self, site: &Site<'_>, action: &AnyAction) -> Result<Output, Failure>;
}

impl<A: Action> SyncBody for SyncFn<A> {
    fn call(&self, site: &Site<'_>, action: &AnyAction) -> Result<Output, Failure> {
        Ok((self.0)(site, action.expect())?.map(Output::new).unwrap_or_default())
    }
}

pub(super) type RunFuture = BoxFuture<Result<Output, Failure>>;
type AsyncFn = Box<dyn Fn(Attempt, &AnyAction) -> RunFuture + Send + Sync>;

pub(crate) enum Body {
    Sync(Arc<dyn SyncBody>),
    Async(AsyncFn),
}

/// One method of a state. Its policy, cache and timers span all the action types it serves.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct GroupId {
    pub(super) slot: SlotId,
    pub(super) number: u32,
}

pub(crate) struct Handler {
    pub(crate) state: StateId,
    pub(crate) name: &'static str,
    pub(crate) action: TypeId,
    #[cfg(feature = "serde")]
    pub(crate) parser: Option<crate::model::action::Parser>,
    pub(crate) declares: bool,
    pub(crate) options: Options,
    pub(crate) body: Body,
}

/// A handler that is in a store.
pub(crate) struct Installed {
    pub(super) handler: Handler,
    pub(super) slot: SlotId,
    pub(super) group: GroupId,
}

impl std::ops::Deref for Installed {
    type Target = Handler;

    #[inline]
    fn deref(&self) -> &Handler {
        &self.handler
    }
}

impl Handler {
    pub(super) fn key_of(&self, action: &AnyAction) -> Result<Key, Error> {
        match &self.options.key {
            Some(key) => contain(&format_args!("the key of {self}"), || key(action)),
            None => Ok(Key::default()),
        }
    }

    pub(super) fn check_guards(&self, site: &Site<'_>, action: &AnyAction) -> Result<(), Error> {
        for guard in &self.options.guards {
            if !contain(&format_args!("the guard of {self}"), || guard(site, action))?? {
                return Err(Error::canceled(CancelReason::Guard));
            }
        }
        Ok(())
    }
}

impl fmt::Display for Handler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "handler `{}::{}`", self.state, self.name)
    }
}
