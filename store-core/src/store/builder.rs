//! Describing a store, and building it.

use std::fmt;
use std::panic::Location;
use std::sync::Arc;

use super::{Plugin, Store};
use crate::engine::{self, Locked, Origin, Service, Settings, StateSpec};
use crate::model::action::AnyAction;
use crate::model::error::Error;
use crate::model::lifecycle::StoreStarted;
use crate::model::report::Report;
use crate::store::raise::OrRaise;
use crate::store::register::{State, spec};
use crate::support::defer;
use crate::support::platform::{MaybeSend, MaybeSync, Portable};
use crate::support::runtime::{Executor, Scheduler};

type Step<T> = Box<dyn FnOnce(&Store) -> T + Send>;

/// What [`Store::builder`] returns.
///
/// ```
/// use std::sync::Arc;
/// use store_core::prelude::*;
///
/// struct Config {
///     step: u32,
/// }
///
/// #[state]
/// struct Counter(u32);
///
/// #[state]
/// impl Counter {
///     #[action]
///     fn increment(&mut self, #[inject] config: &Config) {
///         self.0 += config.step;
///     }
/// }
///
/// let store = Store::builder()
///     .state_with(|| Counter(10))
///     .provide(Arc::new(Config { step: 5 }))
///     .on_unhandled_error(|report| eprintln!("{report}"))
///     .build()?;
/// store.dispatch(Increment);
/// assert_eq!(store.read(|counter: &Counter| counter.0), 15);
/// # Ok::<(), store_core::Error>(())
/// ```
#[derive(Default)]
#[must_use = "call `.build()` to get the store"]
pub struct Builder {
    pub(crate) settings: Settings,
    pub(crate) states: Vec<StateSpec>,
    pub(crate) services: Vec<Provider>,
    pub(super) plugins: Vec<Step<Result<(), Error>>>,
}

/// A service, or the way to make it.
pub(crate) struct Provider {
    pub(super) service: std::any::TypeId,
    make: Step<Service>,
}

impl Builder {
    /// Adds a state that starts as its `Default`.
    #[track_caller]
    pub fn state<S: State + Default>(self) -> Self {
        self.state_with(S::default)
    }

    /// Adds a state that starts as what `initial` returns. `reset` calls it again.
    #[track_caller]
    pub fn state_with<S: State>(
        mut self,
        initial: impl FnMut() -> S + MaybeSend + 'static,
    ) -> Self {
        self.states.push(spec(initial));
        self
    }

    /// Provides a service for `#[inject]` parameters of type `&T`, where `T` may be a
    /// `dyn Trait`. It replaces an earlier one of that type.
    pub fn provide<T: MaybeSend + MaybeSync + ?Sized + 'static>(self, service: Arc<T>) -> Self {
        self.provide_with(|_| service)
    }

    /// Provides a service that needs the store, to own signals or to dispatch. `make` runs after
    /// stored data is loaded and before the `#[on_init]` hooks. The service should keep a
    /// [`WeakStore`](crate::WeakStore), since a `Store` would keep itself open.
    pub fn provide_with<T: MaybeSend + MaybeSync + ?Sized + 'static>(
        mut self,
        make: impl FnOnce(&Store) -> Arc<T> + MaybeSend + 'static,
    ) -> Self {
        let (service, make) = (std::any::TypeId::of::<T>(), Portable::new(make));
        self.services.retain(|earlier| earlier.service != service);
        let make = Box::new(move |store: &Store| Service::new(make.take()(store)));
        self.services.push(Provider { service, make });
        self
    }

    /// Adds a plugin. The first one added sees each action first.
    pub fn plugin(mut self, plugin: impl Plugin) -> Self {
        let plugin = Portable::new(plugin);
        self.plugins.push(Box::new(move |store| store.add_plugin(plugin.take())));
        self
    }

    /// Sets where errors go that nobody awaits. By default they are printed to standard error,
    /// or to the browser's console.
    pub fn on_unhandled_error(mut self, hook: impl FnMut(&Report) + MaybeSend + 'static) -> Self {
        let mut hook = Portable::new(hook);
        self.settings.hook = Some(Box::new(move |report| hook(report)));
        self
    }

    /// Runs futures and timers on `executor`, whichever thread dispatches.
    pub fn executor(mut self, executor: impl Executor) -> Self {
        self.settings.scheduler = Scheduler(Some(Arc::new(executor)));
        self
    }

    /// Computes a selector again on every cached read, and reports a difference to the
    /// unhandled-error hook. It finds selectors that are not pure, at the cost of the cache.
    pub fn verify_selectors(mut self) -> Self {
        self.settings.verify_selectors = true;
        self
    }

    /// Tells the unhandled-error hook of each event that no state handles. It still succeeds.
    pub fn warn_unhandled_actions(mut self) -> Self {
        self.settings.warn_unhandled_actions = true;
        self
    }

    /// Builds the store, starts the `#[on_init]` hooks and dispatches [`StoreStarted`].
    ///
    /// # Errors
    /// If a handler injects a service that was not provided, two states have one name, or a
    /// plugin fails to start.
    #[track_caller]
    pub fn build(mut self) -> Result<Store, Error> {
        let location = Location::caller();
        let store = Store::new(std::mem::take(&mut self.settings));
        drop(engine::read(&store.shared)?);
        self.start(&store, location, |_| Ok(()))?;
        Ok(store)
    }

    /// Fills a new store, or closes it. `open` is the last step that may fail.
    pub(super) fn start(
        self,
        store: &Store,
        location: &'static Location<'static>,
        open: impl FnOnce(&Locked) -> Result<(), Error>,
    ) -> Result<(), Error> {
        // One scope, so that nothing dispatched on the way starts before the store is whole.
        let _scope = defer::open();
        self.assemble(store, open).inspect_err(|_| engine::abort(&store.shared, store.id))?;
        let (started, origin) =
            (AnyAction::new(StoreStarted), Origin::of_the_store(store.id, location));
        engine::dispatch_erased::<()>(&store.shared, started, &origin);
        Ok(())
    }

    fn assemble(
        self,
        store: &Store,
        open: impl FnOnce(&Locked) -> Result<(), Error>,
    ) -> Result<(), Error> {
        store.provide_service(Service::new(Arc::new(store.downgrade())))?;
        for mut state in self.states {
            let value = (state.initial)();
            engine::install(&*store.lock_open()?, store.id, state, value)?;
        }
        self.plugins.into_iter().try_for_each(|add| add(store))?;
        for provider in self.services {
            store.provide_service((provider.make)(store))?;
        }
        let locked = store.lock_open()?;
        let needs = locked.states.borrow_mut()[store.id].finish_building();
        locked.services.check(locked.graph.at(store.id), &needs)?;
        open(&locked)
    }
}

impl Store {
    /// Starts describing a store.
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// A store with one state, for one component. It is freed with its last handle.
    ///
    /// # Panics
    /// If the state injects a service, which needs the [builder](Self::builder).
    #[track_caller]
    pub fn of<S: State>(initial: impl FnMut() -> S + MaybeSend + 'static) -> Self {
        Self::builder().state_with(initial).build().or_raise()
    }
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let states: Vec<_> = self.states.iter().map(|state| state.info.name()).collect();
        f.debug_struct("Builder").field("states", &states).finish_non_exhaustive()
    }
}
