//! Turning an app's builder into a test store.

use std::marker::PhantomData;
use std::time::{Duration, SystemTime};
use std::{fmt, mem};

use tokio::runtime::Handle;

use super::executor::VirtualExecutor;
use super::journal::Journal;
use super::store::{Strictness, TestStore};
use crate::graph::StateValue;
use crate::model::state::StateId;
use crate::support::maps::FastMap;
use crate::{Builder, State};

/// 2030-01-01, 00:00 UTC, since the Unix epoch.
const DEFAULT_START: Duration = Duration::from_secs(1_893_456_000);

/// What [`TestStore::builder`] returns.
#[must_use = "call `.build()` to get the test store"]
pub struct TestBuilder {
    app: Builder,
    seeds: FastMap<std::any::TypeId, StateValue>,
    start: SystemTime,
    strictness: Strictness,
}

impl TestStore {
    /// A test store for the app that `app` describes. To swap a service, `provide` it again.
    ///
    /// # Panics
    /// As for [`TestBuilder::build`].
    #[track_caller]
    pub fn new(app: Builder) -> Self {
        Self::builder(app).build()
    }

    /// Like [`new`](Self::new), with settings.
    pub fn builder(app: Builder) -> TestBuilder {
        let start = SystemTime::UNIX_EPOCH + DEFAULT_START;
        TestBuilder { app, seeds: FastMap::default(), start, strictness: Strictness::default() }
    }
}

impl TestBuilder {
    /// Starts one of the app's states as `value`, which its `#[on_init]` hooks already see.
    /// `reset` still goes back to the app's own initial value.
    ///
    /// # Panics
    /// If the app's builder does not have the state.
    #[track_caller]
    pub fn seed<S: State>(mut self, value: S) -> Self {
        let state = StateId::new::<S>();
        assert!(
            self.app.states.iter().any(|spec| spec.info.is::<S>()),
            "cannot seed `{state}`: add `.state::<{state}>()` to the app's builder first"
        );
        self.seeds.insert(state.type_id, Box::new(value));
        self
    }

    /// Sets the time of day at which the virtual clock starts: by default 2030-01-01, 00:00 UTC.
    pub fn starting_at(mut self, time: SystemTime) -> Self {
        self.start = time;
        self
    }

    /// Makes the test [`receive`](TestStore::receive) every follow-up action, in order, before it
    /// dispatches again and before it ends.
    pub fn exhaustive(mut self) -> Self {
        self.strictness.exhaustive = true;
        self
    }

    /// Lets the test end while actions are running, for an app with work that never ends.
    pub fn allow_running(mut self) -> Self {
        self.strictness.allow_running = true;
        self
    }

    /// Builds the store and runs its `#[on_init]` hooks as far as they get without time passing.
    ///
    /// # Panics
    /// If the app does not [build](Builder::build), or inside a tokio runtime.
    #[track_caller]
    pub fn build(self) -> TestStore {
        let Self { mut app, mut seeds, start, strictness } = self;
        assert!(
            Handle::try_current().is_err(),
            "a test store brings its own runtime: use `#[test]` in place of `#[tokio::test]`, and \
             `store.block_on(..)` for what must be awaited"
        );
        for spec in &mut app.states {
            if let mut seed @ Some(_) = seeds.remove(&spec.info.id.type_id) {
                let mut initial = mem::replace(&mut spec.initial, Box::new(|| Box::new(())));
                spec.initial = Box::new(move || seed.take().unwrap_or_else(&mut initial));
            }
        }
        let journal = Journal::default();
        let executor = VirtualExecutor::new(start, journal.clone());
        let (errors, mut app_hook) = (journal.clone(), app.settings.hook.take());
        let app = app.on_unhandled_error(move |report| {
            errors.note_error(report);
            app_hook.iter_mut().for_each(|hook| hook(report));
        });
        let app = app.executor(executor.clone()).plugin(journal.clone()).verify_selectors();

        let context = executor.context();
        let built = app.build();
        drop(context);
        let store = match built {
            Ok(store) => TestStore { store, executor, journal, strictness, thread: PhantomData },
            Err(error) => panic!("the store could not be built: {error}"),
        };
        store.executor.settle();
        store
    }
}

impl fmt::Debug for TestBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TestBuilder").field("app", &self.app).finish_non_exhaustive()
    }
}
