//! What all handles of a store and its descendants share: the parts behind its lock, and the runs that point back at
//! it. This file is data only.

use std::any::{Any, TypeId};
use std::cell::{Cell, OnceCell, Ref};
use std::collections::VecDeque;
use std::fmt;
use std::num::NonZeroU64;
use std::ops::Deref;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::{Arc, Weak};
use std::task::Waker;
use std::time::Duration;

use super::parts::lifecycle::{Lifecycle, Request, RunId};
use super::parts::listeners::{Audience, Listeners};
use super::parts::methods::{MethodId, Methods};
use super::parts::outcome::Outcome;
use super::parts::policy::Rules;
use super::parts::registry::{self, Registry};
use super::parts::scope::{Resources, Scope};
use super::parts::states::States;
use super::parts::status::{Counted, StatusTable};
use super::parts::task::{self, RunFuture, RunTask};
use super::parts::tree;
use crate::graph::{Asker, Due, Garbage, Graph, NodeId, SlotId, Work};
use crate::model::action::{ActionId, AnyAction, Output};
use crate::model::error::Error;
use crate::model::key::Key;
use crate::model::plugin::Cause;
use crate::model::report::{Hook, Reporter};
use crate::model::state::StateInfo;
use crate::model::store_id::{PerStore, StoreId};
use crate::support::cell::RefCell;
use crate::support::few::Few;
use crate::support::latch::Latch;
use crate::support::runtime::Scheduler;
use crate::support::sync::{AtomicBool, AtomicU8, AtomicU32, ReentrantMutex, ReentrantMutexGuard};

pub(crate) type HandlerSpec = registry::HandlerSpec<AsyncBody>;
pub(super) type Handler = registry::Handler<AsyncBody>;
pub(super) type Task = RunTask<Run>;
pub(super) type Home = task::Home<Run>;
pub(crate) type Tree = tree::Tree<Ownership>;

/// What the builder decides.
#[derive(Default)]
pub(crate) struct Settings {
    pub(crate) hook: Option<Hook>,
    pub(crate) scheduler: Scheduler,
    pub(crate) verify_selectors: bool,
    pub(crate) warn_unhandled_actions: bool,
}

/// Holding this does not keep the store open; closing empties it.
pub(crate) struct Shared {
    pub(super) locked: ReentrantMutex<Locked>,
    pub(crate) reporter: Arc<Reporter>,
    pub(crate) scheduler: Scheduler,
    /// A copy of [`Locked::is_closed`].
    pub(super) is_closed: AtomicBool,
    /// Rung for the threads that wait to take over callbacks.
    #[cfg(not(browser))]
    pub(super) bell: crate::support::bell::Bell,
    /// Grows while listeners make progress.
    pub(super) events_heard: std::sync::atomic::AtomicU32,
}

/// When the last handle of a store has let go of this, the store closes.
pub(crate) struct Owner(pub(crate) Arc<Shared>, pub(crate) StoreId);

pub(crate) enum Ownership {
    Strong(Arc<Owner>),
    /// It does not keep the store open.
    Weak(Weak<Owner>),
}

/// Everything behind the lock. The lock is re-entrant, so only the registry and the plugins stay
/// borrowed while user code runs, and changes to those two wait until it has returned.
pub(crate) struct Locked {
    resources: Resources,
    pub(crate) registry: RefCell<Registry<AsyncBody>>,
    pub(crate) states: RefCell<PerStore<States>>,
    pub(super) lifecycle: RefCell<Lifecycle<LiveRun>>,
    pub(super) methods: RefCell<Methods>,
    pub(super) status: RefCell<StatusTable>,
    /// A `RefCell<Listeners>`, erased so that a program without any does not link its destructor.
    listeners: OnceCell<Box<dyn Any + Send>>,
    pub(super) timers: OnceCell<Box<dyn Timers>>,
    /// Set from the first child on.
    pub(super) tree: OnceCell<Box<dyn TreeCode>>,
    /// Set from the first run with `cancel_unless` on.
    pub(super) conditions: OnceCell<Box<dyn Conditions>>,
    #[cfg(feature = "serde")]
    pub(crate) unclaimed_data: OnceCell<Box<dyn UnclaimedData>>,
    /// In the order they were made.
    #[cfg(feature = "serde")]
    pub(super) carried: RefCell<Vec<(SlotId, Weak<dyn Carried>)>>,
    /// Set from the first use of a query on.
    #[cfg(feature = "query")]
    pub(crate) queries: OnceCell<Box<dyn Queries>>,
    /// One for each runtime that has runs.
    pub(super) homes: RefCell<Vec<Arc<Home>>>,
    pub(super) optional: Optional,

    /// To do before the lock is released, when no state is borrowed.
    pub(super) steps: RefCell<VecDeque<Step>>,
    /// For the [`Outbox`] of the thread that holds the lock.
    pub(super) releases: RefCell<Few<Released>>,
    pub(super) ended: RefCell<Few<ActionId>>,
    /// Polls that are still going although their run has ended, and what waits for them.
    pub(super) late_polls: Cell<usize>,
    pub(super) after_late_polls: RefCell<Vec<Step>>,
    pub(super) next_idle: Cell<Option<Arc<Latch>>>,
    /// The action whose synchronous handlers are running.
    pub(super) current_action: Cell<Option<ActionId>>,
    /// The closures that undo a run are being called.
    pub(super) is_undoing: Cell<bool>,
    /// Set while runs are canceled to make way for new values.
    pub(super) is_too_late: RefCell<Option<TooLate>>,
    /// Threads that listen for the bell.
    #[cfg(not(browser))]
    pub(super) waiting: Cell<u32>,
    /// Waits in a row for another thread's call of an observer that have timed out.
    pub(super) missed_take_overs: Cell<u8>,
    pub(super) is_closed: Cell<bool>,
    /// It is open, and has never had a plugin or a listener.
    pub(super) is_bare: Cell<bool>,
    pub(super) warn_unhandled_actions: bool,
    pub(crate) scheduler: Scheduler,
    shared: Weak<Shared>,
}

pub(super) type Step = Box<dyn FnOnce(&Locked) + Send>;

/// Code that only some programs need. Whatever needs it fills it in, so the others do not link it.
#[derive(Default)]
pub(super) struct Optional {
    pub(super) remove_plugins: Cell<Option<RemovePlugins>>,
    pub(super) tell_of_added_state: Cell<Option<TellOfState>>,
    pub(super) events: Cell<Option<&'static EventCode>>,
    pub(super) intercept: Cell<Option<Intercept>>,
    pub(super) check_for_deadlock: Cell<Option<CheckForDeadlock>>,
    pub(super) expire_status: Cell<Option<ExpireStatus>>,
    pub(super) extend_batch: Cell<Option<fn(&Locked)>>,
}

type RemovePlugins = fn(&Locked, StoreId, Option<TypeId>);
type TellOfState = fn(&Locked, StoreId, &StateInfo);
type Asked = (StoreId, &'static std::panic::Location<'static>);
type Intercept = fn(&Arc<Shared>, ActionId, AnyAction, usize);
type CheckForDeadlock = fn(&Locked, ActionId);
type ExpireStatus = fn(&Graph, Counted, Option<&Key>);
type Supervisor = fn(Attempt, AnyAction, Option<Duration>) -> RunFuture;
type AsyncFn = dyn Fn(Attempt, &AnyAction) -> RunFuture + Send + Sync;
type Arrive = fn(&Locked, ActionId, &AnyAction, Instance<'_>, Key) -> Option<FirstPoll>;
type Condition = dyn Fn(Asker<'_>, &AnyAction) -> Result<NodeId, Error> + Send + Sync;
pub(crate) type Disturb = Box<dyn Fn(&Locked, Instance<'_>, &AnyAction) + Send + Sync>;

/// A handler, for one instance of its state.
#[derive(Clone, Copy)]
pub(crate) struct Instance<'a> {
    pub(super) handler: &'a Arc<Handler>,
    pub(super) slot: SlotId,
}

pub(super) struct EventCode {
    pub(super) is_heard: fn(&Locked, TypeId) -> bool,
    pub(super) emit: fn(&Locked, TypeId, ActionId),
    pub(super) call_directly: fn(&Locked, Instance<'_>, AnyAction, Asked) -> Outcome,
    pub(super) call_listeners: for<'a> fn(Held<'a>, &mut Option<Box<Audience>>) -> Held<'a>,
    pub(super) remove_listeners: fn(&Locked, StoreId),
}

pub(super) trait Timers: Send {
    fn node(&self, locked: &Locked, period: Duration) -> NodeId;
    /// Without `may_deliver`, the observers that a tick makes due are left to its timer.
    fn catch_up(&self, locked: &Locked, may_deliver: bool);
    /// Starts and stops timers as observers have come and gone.
    fn follow_demand(&self, locked: &Locked);
    fn until_next_tick(&self, locked: &Locked, period: Duration) -> Duration;
    fn timer_dropped(&self, period: Duration, stop: &Arc<Latch>);
    fn stop(&self, locked: &Locked);
}

/// What the engine does differently once a store has had a child.
pub(super) trait TreeCode: Send {
    fn data(&self) -> &RefCell<Tree>;
    /// The slot for the only handler of an action, if calling it is all there is to do.
    fn direct(&self, locked: &Locked, asker: StoreId, handler: &Handler) -> Option<SlotId>;
    /// Whether a child takes a new dispatch, which then keeps it busy.
    fn admit(&self, request: &Request) -> bool;

    /// Finds the store that a child's dispatch counts in, and says whether it may start.
    fn aim(&self, locked: &Locked, id: ActionId) -> bool;
    /// Calls the handlers of a dispatch in every store that it reaches.
    fn begin(&self, locked: &Locked, id: ActionId, action: &AnyAction, polls: &mut Few<FirstPoll>);
    /// Tells those stores how it has ended.
    fn end(&self, locked: &Locked, id: ActionId, action: TypeId);
    fn published(&self, locked: &Locked, id: ActionId);
    fn run_added(&self, locked: &Locked, run: &Run);
    fn run_ended(&self, locked: &Locked, run: &Run);
    fn state_added(&self, locked: &Locked, slot: SlotId, number: u64);
    fn state_removed(&self, locked: &Locked, slot: SlotId, number: u64);
    /// Closes a child, or all children of the root.
    fn close(&self, locked: &Locked, store: StoreId, runs_hooks: bool);
    /// Empties the same.
    fn empty(&self, locked: &Locked, store: StoreId);
}

pub(super) trait Conditions: Any + Send {
    /// Cancels the runs whose `cancel_unless` has become false. `writer` is about to write.
    fn check(&self, locked: &Locked, writer: Option<&Run>);
}

/// What the engine tells the queries of a tree. No state is borrowed during these calls.
#[cfg(feature = "query")]
pub(crate) trait Queries: Any + Send {
    /// The lock is about to be released, and nodes or their observers may have changed.
    fn follow(&self, locked: &Locked);
    /// Whether a dispatch is a fetch, whose failure is the query's to keep.
    fn is_fetch(&self, id: ActionId) -> bool;
    fn fetched(&self, locked: &Locked, id: ActionId, result: Result<Output, Error>);
    /// A dispatch has begun to wait or to be awaited, which may close a cycle through a query.
    fn awaited(&self, locked: &Locked, id: ActionId);
    fn hears(&self, action: TypeId) -> bool;
    fn succeeded(&self, locked: &Locked, action: &dyn Any);
    fn batch_ended(&self, locked: &Locked);
    fn reset(&self, locked: &Locked, stores: &[StoreId]);
    fn close(&self, locked: &Locked);
}

/// Something in a state that is not stored, and outlasts a load.
#[cfg(feature = "serde")]
pub(crate) trait Carried: Send + Sync {
    fn carry(&self, old: &mut dyn Any, new: &mut dyn Any);
}

/// Restored data of children that are not open.
#[cfg(feature = "serde")]
pub(crate) trait UnclaimedData: Any + Send {
    /// A child has got a state.
    fn claim(&self, locked: &Locked, slot: SlotId);
    /// A child has been built, so what its states have claimed need not wait for another try.
    fn settle(&self, locked: &Locked, store: StoreId);
    /// Drops what waits below this store.
    fn forget(&self, locked: &Locked, store: StoreId);
}

/// Whether an action that an undo closure dispatches in a store would arrive only after the value
/// that it is to correct has gone.
pub(super) type TooLate = Box<dyn Fn(&Locked, StoreId, &AnyAction) -> bool + Send>;

/// A thread's outermost hold on the lock.
pub(super) struct Held<'a> {
    pub(super) shared: &'a Arc<Shared>,
    pub(super) locked: ReentrantMutexGuard<'a, Locked>,
    pub(super) _mark: LockMark,
}

/// Dropping it notes that this thread holds no lock.
pub(super) struct LockMark;

/// What a hold of the lock has caused that must happen outside it.
#[derive(Default)]
pub(super) struct Outbox {
    pub(super) releases: Few<Released>,
    pub(super) due: Due,
    pub(super) has_events: bool,
    /// To be published after the callbacks.
    pub(super) ended: Few<ActionId>,
}

pub(super) enum Released {
    Future(Arc<Task>, RunFuture),
    Wake(Waker),
    Call(Box<dyn FnOnce() + Send>),
    Values(Garbage),
}

#[derive(Clone, Copy)]
pub(crate) struct Retry {
    pub(crate) times: u32,
    pub(crate) backoff: Duration,
}

/// How long an attempt may take, and how many there may be.
#[derive(Clone, Copy, Default)]
pub(crate) struct Limits {
    pub(crate) timeout: Option<Duration>,
    pub(crate) retry: Option<Retry>,
}

/// The options of an asynchronous handler, with the code that they need.
#[derive(Default)]
pub(crate) struct AsyncOptions {
    pub(crate) rules: Rules,
    pub(crate) limits: Limits,
    pub(crate) gate: Option<&'static Gate>,
    /// Wraps the handler's future for the options that wait or repeat.
    pub(crate) supervisor: Option<Supervisor>,
    pub(crate) check_for_deadlock: Option<CheckForDeadlock>,
    /// What `cancel_on` and `invalidate_on` do, by the type of the action.
    pub(crate) disturbances: Vec<(TypeId, Disturb)>,
    /// The selector of `cancel_unless`.
    pub(crate) condition: Option<Box<Condition>>,
}

/// The ways into and out of a handler's policy.
pub(crate) struct Gate {
    pub(super) arrive: Arrive,
    pub(super) leave: fn(&Locked, &Run, Option<&Output>),
}

pub(crate) struct AsyncBody {
    pub(crate) call: Box<AsyncFn>,
    pub(crate) options: AsyncOptions,
    /// Of a write through a `Ctx` that has outlived the handler.
    pub(crate) has_warned: std::sync::atomic::AtomicBool,
}

/// A run that is ready for its first poll, and what is left of its debounce or throttle wait.
pub(super) struct FirstPoll(pub(super) Arc<Task>, pub(super) Option<Duration>);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Phase {
    /// For its policy.
    Waiting,
    Admitted,
    Returned,
    Canceled,
}

/// What a run's contexts share. It only changes under the store's lock, so a write that finds the
/// run live there may go ahead.
pub(crate) struct Run {
    pub(super) id: RunId,
    pub(super) action_id: ActionId,
    pub(super) action_name: &'static str,
    /// Zero, or the dispatch that it writes for now that the first has left a shared run.
    pub(super) heir: AtomicU64,
    /// `None` while a plugin delays the action.
    pub(super) handler: Option<Arc<Handler>>,
    pub(super) slot: SlotId,
    /// That of the slot, or else of the delayed action.
    pub(super) store: StoreId,
    pub(super) key: Key,
    pub(super) phase: AtomicU8,
    pub(super) attempt: AtomicU32,
}

/// What the store keeps of a run until it ends.
pub(super) struct LiveRun {
    pub(super) task: Arc<Task>,
    pub(super) undos: Vec<Undo>,
    pub(super) canceled: Option<Arc<Latch>>,
}

/// A closure that takes back a handler's writes, or makes them final.
pub(super) struct Undo {
    pub(super) write: Box<dyn FnOnce(&Scope<'_>) + Send>,
    pub(super) ending: Ending,
}

/// The ends of an attempt that an [`Undo`] is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ending {
    /// A cancellation or a timeout.
    CutOff,
    /// A failure too.
    Unsuccessful,
    Successful,
}

/// One call of an asynchronous handler: what a `Ctx` holds.
#[derive(Clone)]
pub(crate) struct Attempt {
    pub(super) task: Arc<Task>,
    pub(super) number: u32,
}

impl Shared {
    pub(crate) fn new(settings: Settings) -> Arc<Self> {
        let reporter = Reporter::new(settings.hook);
        Arc::new_cyclic(|shared: &Weak<Self>| Self {
            locked: ReentrantMutex::new(Locked {
                resources: Resources {
                    graph: Graph::new(shared.clone(), reporter.clone(), settings.verify_selectors),
                    services: Default::default(),
                    plugins: RefCell::default(),
                    reporter: reporter.clone(),
                },
                registry: RefCell::default(),
                states: RefCell::default(),
                lifecycle: RefCell::default(),
                methods: RefCell::default(),
                status: RefCell::default(),
                listeners: OnceCell::new(),
                timers: OnceCell::new(),
                tree: OnceCell::new(),
                conditions: OnceCell::new(),
                #[cfg(feature = "serde")]
                unclaimed_data: OnceCell::new(),
                #[cfg(feature = "serde")]
                carried: RefCell::default(),
                #[cfg(feature = "query")]
                queries: OnceCell::new(),
                homes: RefCell::default(),
                optional: Optional::default(),
                steps: RefCell::default(),
                releases: RefCell::default(),
                ended: RefCell::default(),
                late_polls: Cell::new(0),
                after_late_polls: RefCell::default(),
                next_idle: Cell::new(None),
                current_action: Cell::new(None),
                is_undoing: Cell::new(false),
                is_too_late: RefCell::default(),
                #[cfg(not(browser))]
                waiting: Cell::new(0),
                missed_take_overs: Cell::new(0),
                is_closed: Cell::new(false),
                is_bare: Cell::new(true),
                warn_unhandled_actions: settings.warn_unhandled_actions,
                scheduler: settings.scheduler.clone(),
                shared: shared.clone(),
            }),
            reporter,
            scheduler: settings.scheduler,
            is_closed: AtomicBool::new(false),
            #[cfg(not(browser))]
            bell: Default::default(),
            events_heard: Default::default(),
        })
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.is_closed.load(Acquire)
    }

    /// For the selectors that read something other than the graph. This thread has the lock.
    pub(crate) fn with_owner_of<R>(
        graph: &Graph,
        read: impl FnOnce(&Locked) -> R,
    ) -> Result<R, Error> {
        Ok(read(&graph.owner::<Self>()?.locked.lock()))
    }
}

impl Locked {
    pub(crate) fn shared(&self) -> Arc<Shared> {
        self.shared.upgrade().expect("whoever holds the lock holds the store")
    }

    #[inline]
    pub(super) fn listeners(&self) -> &RefCell<Listeners> {
        let listeners = self.listeners.get_or_init(|| Box::<RefCell<Listeners>>::default());
        listeners.downcast_ref().expect("nothing else is put there")
    }

    /// `None` if there has never been a child. It must not stay borrowed while user code runs.
    pub(crate) fn tree(&self) -> Option<Ref<'_, Tree>> {
        self.tree.get().map(|tree| tree.data().borrow())
    }

    #[inline]
    pub(super) fn tree_for(&self, store: StoreId) -> Option<&dyn TreeCode> {
        if store.is_root() { None } else { self.tree.get().map(|tree| &**tree) }
    }

    /// Whether the store is closed, or about to be emptied.
    pub(crate) fn has_closed(&self, store: StoreId) -> bool {
        self.is_closed.get() || self.tree().is_some_and(|tree| tree.life(store) > tree::Life::Open)
    }

    /// The store, and its descendants that have not closed.
    pub(crate) fn downward(&self, store: StoreId) -> Vec<StoreId> {
        let below = self.tree().map(|tree| tree.descendants(store)).unwrap_or_default();
        let open = below.iter().filter(|branch| branch.life() <= tree::Life::Open);
        [store].into_iter().chain(open.map(|branch| branch.id)).collect()
    }

    #[inline]
    pub(super) fn check_conditions(&self, writer: Option<&Run>) {
        if let Some(conditions) = self.conditions.get() {
            conditions.check(self, writer);
        }
    }

    /// For an action that has succeeded.
    #[inline]
    #[cfg_attr(not(feature = "query"), expect(unused_variables))]
    pub(super) fn tell_queries(&self, action: &dyn Any) {
        #[cfg(feature = "query")]
        if let Some(queries) = self.queries.get() {
            queries.succeeded(self, action);
        }
    }

    #[cfg(feature = "query")]
    pub(crate) fn has_steps(&self) -> bool {
        !self.steps.borrow().is_empty()
    }

    pub(crate) fn add_step(&self, step: Step) {
        self.steps.borrow_mut().push_back(step);
        self.graph.work.add(Work::OTHER);
    }

    #[inline]
    pub(super) fn release(&self, released: Released) {
        self.releases.borrow_mut().push(released);
        self.graph.work.add(Work::OTHER);
    }

    #[inline]
    pub(super) fn add_ended(&self, id: ActionId) {
        self.ended.borrow_mut().push(id);
        self.graph.work.add(Work::ENDED);
    }

    pub(crate) fn after_unlocking(&self, call: impl FnOnce() + Send + 'static) {
        self.release(Released::Call(Box::new(call)));
    }
}

impl Outbox {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.releases.is_empty() && self.due.is_empty() && !self.has_events && self.ended.is_empty()
    }
}

impl Deref for Locked {
    type Target = Resources;

    #[inline]
    fn deref(&self) -> &Resources {
        &self.resources
    }
}

impl Deref for Held<'_> {
    type Target = Locked;

    #[inline]
    fn deref(&self) -> &Locked {
        &self.locked
    }
}

impl Instance<'_> {
    #[inline]
    pub(super) fn method(self) -> MethodId {
        self.handler.method_of(self.slot)
    }
}

impl Run {
    #[inline]
    pub(super) fn is(&self, phase: Phase) -> bool {
        self.phase.load(Acquire) == phase as u8
    }

    #[inline]
    pub(super) fn is_live(&self) -> bool {
        self.phase.load(Acquire) <= Phase::Admitted as u8
    }

    pub(super) fn enter(&self, phase: Phase) {
        self.phase.store(phase as u8, Release);
    }

    /// The handler of a run that has one.
    #[inline]
    pub(super) fn instance(&self) -> Instance<'_> {
        let handler = self.handler.as_ref().expect("a plugin's delay makes no attempts");
        Instance { handler, slot: self.slot }
    }

    #[inline]
    pub(super) fn body(&self) -> &AsyncBody {
        self.instance().handler.async_body()
    }

    #[inline]
    pub(super) fn current_action(&self) -> ActionId {
        NonZeroU64::new(self.heir.load(Relaxed)).map_or(self.action_id, ActionId)
    }

    #[inline]
    #[cfg_attr(not(feature = "undo"), expect(unused_variables, unused_mut))]
    pub(super) fn scope<'a>(&self, locked: &'a Locked, takes_back: bool) -> Scope<'a> {
        let cause = Cause::Action { id: self.current_action(), name: self.action_name };
        let mut scope = locked.scope(locked.graph.slot(self.slot), cause);
        #[cfg(feature = "undo")]
        {
            scope.by_run =
                Some(crate::model::plugin::ByRun { started_by: self.action_id, takes_back });
        }
        scope
    }
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.handler {
            Some(handler) => handler.fmt(f),
            None => write!(f, "the plugin that delays `{}`", self.action_name),
        }
    }
}

impl Attempt {
    #[inline]
    pub(crate) fn shared(&self) -> &Arc<Shared> {
        &self.task.home.store
    }

    #[inline]
    pub(crate) fn store(&self) -> StoreId {
        self.task.run.store
    }

    /// [`Self::may_write`] for a caller that is about to, under a lock that may have been held for a while.
    #[inline]
    pub(crate) fn begins_write(&self, locked: &Locked) -> bool {
        locked.check_conditions(Some(&self.task.run));
        self.may_write()
    }

    pub(crate) fn action_name(&self) -> &'static str {
        self.task.run.action_name
    }

    /// Under the lock, this cannot change before the write that it allows.
    #[inline]
    pub(crate) fn may_write(&self) -> bool {
        self.task.run.is_live() && !self.is_abandoned()
    }

    /// The run was canceled, or has gone on without this attempt.
    pub(crate) fn is_canceled(&self) -> bool {
        self.task.run.is(Phase::Canceled) || self.is_abandoned()
    }

    #[inline]
    pub(crate) fn scope<'a>(&self, locked: &'a Locked) -> Scope<'a> {
        self.task.run.scope(locked, false)
    }

    /// For a write that corrects an earlier one of this run, and so is no step of its own to undo.
    pub(crate) fn amending_scope<'a>(&self, locked: &'a Locked) -> Scope<'a> {
        self.task.run.scope(locked, true)
    }

    #[inline]
    pub(super) fn is_abandoned(&self) -> bool {
        self.task.run.attempt.load(Acquire) != self.number
    }
}
