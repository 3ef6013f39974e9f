//! The plugin API.

use std::any::{TypeId, type_name};
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;
use std::time::Duration;

use super::Store;
use crate::engine::{self, Hooks, Installed, Service};
use crate::model::action::AnyAction;
use crate::model::error::{Error, contain};
use crate::model::event::ActionEvent;
use crate::model::plugin::{Cause, Interests, Verdict, Write};
use crate::model::state::{StateId, StateInfo, without_paths};
use crate::model::store_id::StoreId;
use crate::store::raise::OrRaise;
use crate::store::register::State;
use crate::support::defer;
#[cfg(browser)]
use crate::support::platform::BoxFuture;
use crate::support::platform::{MaybeSend, MaybeSync, Portable, boxed};
use crate::support::runtime::Task;

/// Extends a store. Every method has a default that does nothing.
///
/// The `on_` methods are called with the store locked, in the exact order of what they tell of:
/// they may read the store and dispatch (which is queued), and must not block. The others are
/// called with no lock held. A panic in any of them is contained and reported.
///
/// ```
/// use store_core::plugin::{Host, Plugin, Verdict};
/// use store_core::{AnyAction, Error, Store};
///
/// struct ReadOnly;
///
/// impl Plugin for ReadOnly {
///     fn intercept(&self, _: &Host, _: &AnyAction) -> Verdict {
///         Verdict::refuse(Error::canceled("the app is read-only"))
///     }
/// }
///
/// let store = Store::builder().build()?;
/// store.add_plugin(ReadOnly)?;
/// # Ok::<(), Error>(())
/// ```
#[expect(unused_variables, reason = "the names document the defaults")]
pub trait Plugin: MaybeSend + MaybeSync + 'static {
    /// Called first, once. The plugin may add states and services of its own here.
    ///
    /// # Errors
    /// An error fails `build()` or `add_plugin`, and the plugin is not added.
    fn start(&mut self, host: &Host) -> Result<(), Error> {
        Ok(())
    }

    /// Which of the methods below to call. It is asked once, after `start`. The store skips the
    /// work for whatever no plugin is interested in.
    fn interests(&self) -> Interests {
        Interests::ALL
    }

    /// Decides about an action before its `dispatched` event and its handlers.
    fn intercept(&self, host: &Host, action: &AnyAction) -> Verdict {
        Verdict::pass()
    }

    /// An action has started or ended.
    fn on_event(&self, host: &Host, event: &ActionEvent) {}

    /// A state is about to be reset, replaced, restored or written by a plugin. This is the last
    /// moment to read what it holds.
    fn on_overwriting(&self, host: &Host, state: &StateInfo, cause: Cause) {}

    /// A state has been written.
    fn on_write(&self, host: &Host, write: &Write<'_>) {}

    /// The selector with this name has been computed, in this time, inputs included.
    fn on_selector(&self, name: &'static str, took: Duration) {}

    /// Called for each state that is there when the plugin starts, and for each added later,
    /// before its `#[on_init]` hooks. This is the moment to load its data.
    fn on_state_added(&self, host: &Host, state: &StateInfo) {}

    /// A state is about to be removed, and can still be read.
    fn on_state_removed(&self, host: &Host, state: &StateInfo) {}

    /// [`Store::erase`] has reset every state. The plugin should keep nothing of the user, and
    /// finish deleting in `flush`, which follows. It is called once, for the store that was erased,
    /// also if another tab or process has done that.
    fn on_erase(&self, host: &Host) {}

    /// Storage has found that another tab or process has erased the store.
    #[doc(hidden)]
    fn __on_followed_erase(&self, host: &Host) {
        self.on_erase(host);
    }

    /// Finishes what the plugin has put off, for [`Store::flush`].
    ///
    /// # Errors
    /// Whatever kept it from doing so.
    fn flush(&self, host: &Host) -> Result<(), Error> {
        Ok(())
    }

    /// What `flush` has only started.
    #[cfg(browser)]
    #[doc(hidden)]
    fn __confirm(&self) -> Option<BoxFuture<Result<(), Error>>> {
        None
    }

    /// Called last: the plugin is being removed or the store is closing. States can still be read.
    /// `flush` is not called first, so this is where to finish what was put off.
    fn stop(&self, host: &Host) {}
}

/// A plugin's handle on its store. It derefs to [`Store`], but does not keep the store open, so
/// a plugin may keep clones of it.
pub struct Host(Store);

impl Host {
    /// The states in the store, in the order they were added.
    #[track_caller]
    pub fn states(&self) -> Vec<StateInfo> {
        let locked = engine::read(&self.shared).or_raise();
        if locked.graph.is_open(self.id) {
            locked.states.borrow()[self.id].infos()
        } else {
            Vec::new()
        }
    }

    /// Where the store is in its tree: empty for the root, and such as `/doc-7/#12` for a child,
    /// where a number stands for one without a name. No two open stores have the same.
    pub fn path(&self) -> String {
        self.path_from(StoreId::ROOT)
    }

    /// Writes a state of this very store at once, without an action and without canceling its runs.
    ///
    /// # Errors
    /// If the state is absent or borrowed, or the store is closed.
    pub fn update<S: State, R>(
        &self,
        cause: Cause,
        write: impl FnOnce(&mut S) -> R,
    ) -> Result<R, Error> {
        let locked = self.lock_open()?;
        let scope = locked.scope(locked.graph.own_slot(self.id, StateId::new::<S>())?, cause);
        scope.overwrite(|state| write(state.downcast_mut().expect("a slot keeps its type")))
    }

    /// Runs `work` with the store locked, as the `on_` methods are: no other thread writes in
    /// between its steps.
    ///
    /// # Errors
    /// If the store is closed.
    pub fn locked<R>(&self, work: impl FnOnce() -> R) -> Result<R, Error> {
        let _locked = self.read_open()?;
        Ok(work())
    }

    /// Provides a service for `#[inject]`, as the builder does.
    #[track_caller]
    pub fn provide<T: MaybeSend + MaybeSync + ?Sized + 'static>(&self, service: Arc<T>) {
        crate::store::signal::unless_closed(self.provide_service(Service::new(service)));
    }

    /// Sends an error to the unhandled-error hook.
    pub fn report(&self, error: Error) {
        self.shared.reporter.report(error);
    }

    /// Runs `task` on the store's executor. It is the plugin's job to end it in `stop`.
    pub fn spawn(&self, task: impl Future<Output = ()> + MaybeSend + 'static) {
        let (mut task, reporter) = (boxed(task), self.shared.reporter.clone());
        self.shared.scheduler.runtime().spawn(std::future::poll_fn(move |cx| {
            let poll = reporter.contain(&"a plugin's task", || task.as_mut().poll(cx));
            poll.unwrap_or(std::task::Poll::Ready(()))
        }));
    }

    /// A timer on the store's executor, which is virtual in a test store.
    pub fn sleep(&self, duration: Duration) -> Task {
        self.shared.scheduler.sleep(duration)
    }

    /// The time since a fixed moment, on the clock that [`sleep`](Self::sleep) follows.
    pub fn now(&self) -> Duration {
        self.shared.scheduler.now()
    }

    pub(crate) fn new(store: &Store) -> Self {
        Self(store.view())
    }
}

impl Store {
    /// Adds a plugin to a running store.
    ///
    /// # Errors
    /// If the plugin fails to start, or the store is closed.
    pub fn add_plugin<P: Plugin>(&self, mut plugin: P) -> Result<(), Error> {
        if self.is_closed() {
            return Err(Error::closed());
        }
        let host = Host::new(self);
        let name = format!("plugin `{}`", without_paths(type_name::<P>()));
        // One scope, so that the plugin sees what it dispatches as it starts.
        let _scope = defer::open();
        let interests = contain(&name, || plugin.start(&host).map(|()| plugin.interests()))??;
        let installed: Arc<Installed> = Arc::new(Installed {
            is_inherited: false,
            plugin_type: TypeId::of::<P>(),
            type_name: type_name::<P>(),
            interests,
            hooks: Box::new(Bound { plugin: Arc::new(Portable::new(plugin)), host }),
        });
        let store = self.id;
        engine::in_order(&self.shared, "add_plugin", move |locked| {
            engine::add_plugin(locked, store, installed);
            Ok(())
        })
    }

    /// Stops and removes every plugin of type `P`.
    #[track_caller]
    pub fn remove_plugin<P: Plugin>(&self) {
        self.change("remove_plugin", |locked, store| {
            engine::remove_plugins(locked, store, Some(TypeId::of::<P>()))
        });
    }

    /// Blocks until every plugin has finished what it put off: for storage, until the data is on
    /// disk. Closing the store flushes too. IndexedDB cannot block, so there it only starts the
    /// save: await [`flushed`](Self::flushed).
    ///
    /// # Errors
    /// The first error of a plugin, or a misuse if this thread holds the store's lock.
    pub fn flush(&self) -> Result<(), Error> {
        engine::flush(&self.shared, self.id)
    }

    /// [Flushes](Self::flush) without blocking, and resolves once the data is safe, on every engine.
    ///
    /// # Errors
    /// The first error of a plugin.
    pub async fn flushed(&self) -> Result<(), Error> {
        engine::flushed(&self.shared, self.id).await
    }
}

impl Deref for Host {
    type Target = Store;

    fn deref(&self) -> &Store {
        &self.0
    }
}

impl Clone for Host {
    fn clone(&self) -> Self {
        Self::new(&self.0)
    }
}

impl fmt::Debug for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Host").field(&self.0).finish()
    }
}

struct Bound<P> {
    plugin: Arc<Portable<P>>,
    host: Host,
}

impl<P: Plugin> Hooks for Bound<P> {
    fn intercept(&self, action: &AnyAction) -> Verdict {
        self.plugin.intercept(&self.host, action)
    }

    fn on_event(&self, event: &ActionEvent) {
        self.plugin.on_event(&self.host, event);
    }

    fn on_overwriting(&self, state: &StateInfo, cause: Cause) {
        self.plugin.on_overwriting(&self.host, state, cause);
    }

    fn on_write(&self, write: &Write<'_>) {
        self.plugin.on_write(&self.host, write);
    }

    fn on_selector(&self, name: &'static str, took: Duration) {
        self.plugin.on_selector(name, took);
    }

    fn on_state_added(&self, state: &StateInfo) {
        self.plugin.on_state_added(&self.host, state);
    }

    fn on_state_removed(&self, state: &StateInfo) {
        self.plugin.on_state_removed(&self.host, state);
    }

    fn on_erase(&self, is_followed: bool) {
        if is_followed {
            self.plugin.__on_followed_erase(&self.host)
        } else {
            self.plugin.on_erase(&self.host)
        }
    }

    fn flush(&self) -> Result<(), Error> {
        self.plugin.flush(&self.host)
    }

    #[cfg(browser)]
    fn confirm(&self) -> Option<BoxFuture<Result<(), Error>>> {
        self.plugin.__confirm()
    }

    fn stop(&self) {
        self.plugin.stop(&self.host);
    }

    fn inherit(&self, child: StoreId) -> Box<dyn Hooks> {
        let locked = engine::relock(&self.host.shared).expect("the store is locked");
        let host = Host(Store::of_child(&locked, child).expect("the child is open"));
        Box::new(Self { plugin: self.plugin.clone(), host })
    }
}
