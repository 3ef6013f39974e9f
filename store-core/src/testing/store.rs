//! The test store: dispatching, moving time, and the checks at the end of a test.

use std::future::poll_fn;
use std::marker::PhantomData;
use std::ops::Deref;
use std::panic::Location;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};
use std::time::{Duration, SystemTime};
use std::{fmt, thread};

use tokio::runtime::EnterGuard;

use super::executor::VirtualExecutor;
use super::journal::{Journal, is_background, list, list_actions};
use crate::{Action, ActionEvent, Batch, Dispatch, Executor, Stage, Store, Task};

/// An app's store, for a plain `#[test]`. It derefs to [`Store`].
///
/// Handlers run on the test's own thread, and time passes only when the test says so: in
/// [`advance`](Self::advance), [`run_until_idle`](Self::run_until_idle),
/// [`block_on`](Self::block_on) and [`Dispatch::wait`]. That goes for `tokio::time` in the app's
/// own code too. Every action is recorded, and selectors are
/// [verified](crate::Builder::verify_selectors).
///
/// Dropping it fails the test if an error went unhandled or an action is still running.
///
/// ```
/// use std::time::Duration;
/// use store_core::prelude::*;
/// use store_core::testing::TestStore;
///
/// #[state]
/// #[derive(Default)]
/// struct Draft {
///     #[selector]
///     saved: String,
/// }
///
/// #[state]
/// impl Draft {
///     #[action(debounce = "1s")]
///     async fn autosave(ctx: Ctx<Self>, text: String) {
///         ctx.update(|draft| draft.saved = text);
///     }
/// }
///
/// let store = TestStore::new(Store::builder().state::<Draft>());
/// store.dispatch(Autosave { text: "Dear".into() });
/// store.advance(Duration::from_millis(999));
/// assert_eq!(store.select(Draft::SAVED), "");
/// store.advance(Duration::from_millis(1));
/// assert_eq!(store.select(Draft::SAVED), "Dear");
/// ```
pub struct TestStore {
    pub(super) store: Store,
    pub(super) executor: VirtualExecutor,
    pub(super) journal: Journal,
    pub(super) strictness: Strictness,
    /// Dropped in a handler or on another thread, it could not fail the test.
    pub(super) thread: PhantomData<*const ()>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Strictness {
    pub(super) exhaustive: bool,
    pub(super) allow_running: bool,
}

impl TestStore {
    /// Dispatches `action`, then runs everything that can run without time passing. For its
    /// result, [`wait`](Dispatch::wait), which moves the clock as far as it takes.
    ///
    /// # Panics
    /// If the store is [exhaustive](super::TestBuilder::exhaustive) and a follow-up action has
    /// not been received.
    #[track_caller]
    pub fn dispatch<A: Action>(&self, action: A) -> Dispatch<A::Output> {
        let step = self.begin_step();
        let dispatch = self.store.dispatch(action);
        self.end_step(step);
        dispatch
    }

    /// Like [`dispatch`](Self::dispatch), for [`Store::dispatch_all`].
    #[track_caller]
    pub fn dispatch_all(&self, actions: impl Batch) -> Dispatch {
        self.dispatch_iter(actions.members())
    }

    /// Like [`dispatch`](Self::dispatch), for [`Store::dispatch_iter`].
    #[track_caller]
    pub fn dispatch_iter(&self, actions: impl IntoIterator<Item: Action>) -> Dispatch {
        let step = self.begin_step();
        let dispatch = self.store.dispatch_iter(actions);
        self.end_step(step);
        dispatch
    }

    /// Moves the clock, in whole milliseconds, and runs what falls due, in order and each at its
    /// own time. With [`Duration::ZERO`], it runs whatever the test has woken by other means.
    ///
    /// # Panics
    /// If tasks keep yielding and never wait.
    #[track_caller]
    pub fn advance(&self, duration: Duration) {
        self.executor.advance(duration);
    }

    /// Moves the clock until no action is running, and no further.
    ///
    /// # Panics
    /// If that never happens, with a list of what is running.
    #[track_caller]
    pub fn run_until_idle(&self) {
        let idle = || pin!(self.store.idle()).poll(&mut Context::from_waker(Waker::noop()));
        let mut wait = self.executor.wait("run_until_idle()");
        self.executor.settle();
        // A task that the last action's end wakes may dispatch again.
        while idle().is_pending() {
            wait.finish(self.store.idle());
        }
    }

    /// Runs `future` to its end beside the store's handlers, moving the clock as far as it takes.
    ///
    /// # Panics
    /// If it never ends.
    #[track_caller]
    pub fn block_on<F: IntoFuture>(&self, future: F) -> F::Output {
        self.executor.wait("block_on(..)").finish(future.into_future())
    }

    /// Starts a task beside the store's handlers, such as a component's loop over a stream. It
    /// does not count as a running action, and is dropped when the test ends. If it panics, that
    /// is an unhandled error.
    #[track_caller]
    pub fn spawn(&self, future: impl Future<Output = ()> + Send + 'static) {
        let name = format!("the task spawned at {}", Location::caller());
        let (reporter, mut task) = (self.store.shared.reporter.clone(), Task::new(future));
        self.executor.spawn(Task::new(poll_fn(move |cx| {
            reporter.contain(&name, || Pin::new(&mut task).poll(cx)).unwrap_or(Poll::Ready(()))
        })));
        self.catch_up();
    }

    /// The virtual time since the store was built.
    pub fn elapsed(&self) -> Duration {
        self.executor.now()
    }

    /// The virtual time of day, which [`Clock`](crate::Clock) follows.
    pub fn now(&self) -> SystemTime {
        self.executor.system_time()
    }

    /// Runs what can run without time passing, unless the caller is itself being run.
    #[track_caller]
    pub(super) fn catch_up(&self) {
        if !self.executor.is_busy() {
            self.executor.settle();
        }
    }

    #[track_caller]
    fn begin_step(&self) -> EnterGuard<'_> {
        self.catch_up();
        if let Some(problem) = self.unreceived() {
            panic!("the test dispatched again too soon.\n\n{problem}");
        }
        self.journal.note_test_line(Location::caller());
        self.executor.context()
    }

    #[track_caller]
    fn end_step(&self, context: EnterGuard<'_>) {
        drop(context);
        self.catch_up();
    }

    fn unreceived(&self) -> Option<String> {
        let unreceived = self.strictness.exhaustive.then(|| self.journal.unreceived())?;
        let remedy = "Assert each with `store.receive::<Action>()`.";
        (!unreceived.is_empty()).then(|| {
            format!("Follow-up actions not received:{}\n{remedy}", list_actions(&unreceived))
        })
    }

    /// Closes the store, and describes each kind of loose end.
    fn close_and_check(&self) -> Vec<String> {
        // After a failure, running more of the app would only bury it.
        let may_run = !thread::panicking() && !self.executor.is_busy();
        let mut problems =
            Vec::from_iter(may_run.then(|| self.executor.try_settle().err()).flatten());
        problems.extend(self.unreceived());

        // Whatever closing has to cancel was running, even if a plugin held it before its start.
        let (before, context) = (self.journal.len(), self.executor.context());
        self.store.close();
        drop(context);
        let mut running = self.journal.events_from(before);
        running.retain(|event| event.stage() != Stage::Dispatched && !is_background(event));
        running.sort_by_key(ActionEvent::id);
        self.executor.shut_down();

        let errors = self.journal.close();
        if !errors.is_empty() {
            problems.push(format!(
                "Errors that nobody handled:{}\nWait for the dispatch to get its error, or assert \
                 on `store.take_errors()`.",
                list(errors.iter())
            ));
        }
        if !running.is_empty() && !self.strictness.allow_running {
            problems.push(format!(
                "Still running:{}\nLet it end with `store.run_until_idle()` or \
                 `store.advance(..)`, cancel it, or build the test store with `.allow_running()`.",
                list_actions(&running)
            ));
        }
        problems
    }
}

impl Drop for TestStore {
    fn drop(&mut self) {
        let problems = self.close_and_check().join("\n\n");
        match (problems.is_empty(), thread::panicking()) {
            (true, _) => {}
            // A second panic would abort, but these often explain the first.
            (false, true) => eprintln!("note: the test also left loose ends.\n\n{problems}"),
            (false, false) => panic!("the test ended with loose ends.\n\n{problems}"),
        }
    }
}

impl Deref for TestStore {
    type Target = Store;

    fn deref(&self) -> &Store {
        &self.store
    }
}

impl fmt::Debug for TestStore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TestStore").field("elapsed", &self.elapsed()).finish_non_exhaustive()
    }
}
