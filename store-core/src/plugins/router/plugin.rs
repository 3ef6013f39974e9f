//! Setting the router up.

use std::fmt;
use std::future::ready;
use std::sync::{Arc, Weak};

use super::cursor::Cursor;
use super::guard::Guards;
use super::routing::Navigator;
use super::{
    Decision, Listener, MemoryHistory, Navigate, NavigationHistory, Route, RouterError, Routing,
    Transition,
};
use crate::plugin::{Cause, Host, Interests, Plugin, Write};
use crate::{ActionEvent, Error, MaybeSend, MaybeSync, Stage, Store};

/// The plugin that adds the [`Routing`] state and handles [`Navigate`]. The
/// [module](super) has an example.
#[must_use = "give it to `.plugin(..)`"]
pub struct Router<R> {
    home: R,
    /// These two go to the navigator at the start.
    history: Option<Box<dyn NavigationHistory>>,
    guards: Guards<R>,
    navigator: Weak<Navigator<R>>,
}

impl<R: Route> Router<R> {
    /// A router with a [`MemoryHistory`] that starts at `home`.
    ///
    /// `home` is also what shows until the first navigation has passed its guards, if that
    /// navigation fails, and after a reset. So it should be a page that anybody may see.
    pub fn new(home: R) -> Self {
        Self { home, history: None, guards: Guards::new(), navigator: Weak::new() }
    }

    /// Uses `history`, and starts at its current address.
    pub fn history(mut self, history: impl NavigationHistory) -> Self {
        self.history = Some(Box::new(history));
        self
    }

    /// Adds a guard. Guards are asked in order about every navigation, until one does not allow it.
    pub fn guard(
        self,
        guard: impl Fn(&Store, &Transition<R>) -> Decision + MaybeSend + MaybeSync + 'static,
    ) -> Self {
        self.async_guard(move |store, transition| ready(Ok(guard(&store, &transition))))
    }

    /// Adds a guard that takes its time, to ask a server or to load the page's data. Its error
    /// fails the navigation, and a newer navigation drops its future.
    pub fn async_guard<F>(
        mut self,
        guard: impl Fn(Host, Transition<R>) -> F + MaybeSend + MaybeSync + 'static,
    ) -> Self
    where
        F: Future<Output = Result<Decision, Error>> + MaybeSend + 'static,
    {
        self.guards.add(guard);
        self
    }
}

impl<R: Route> Plugin for Router<R> {
    fn start(&mut self, host: &Host) -> Result<(), Error> {
        if host.states().iter().any(|state| state.name().starts_with("router<")) {
            return Err(Error::new(RouterError::SecondRouter));
        }
        let (home, url) = (self.home.clone(), self.home.to_url());
        if R::from_url(&url).is_none() {
            return Err(Error::new(RouterError::UnknownUrl(url)));
        }
        let in_memory = || Box::new(MemoryHistory::new(url.clone())) as _;
        let navigator = Arc::new(Navigator {
            host: host.clone(),
            guards: std::mem::replace(&mut self.guards, Guards::new()),
            cursor: Cursor::new(self.history.take().unwrap_or_else(in_memory)),
        });
        self.navigator = Arc::downgrade(&navigator);
        let weak = self.navigator.clone();
        let listener = move || weak.upgrade().iter().for_each(|strong| strong.history_moved());
        navigator.cursor.history().listen(Listener(Arc::new(listener))).map_err(Error::new)?;

        let first = navigator.cursor.start();
        host.provide(navigator);
        host.add_state_with(move || Routing::at(home.clone(), url.clone()))?;
        host.dispatch(first);
        Ok(())
    }

    fn interests(&self) -> Interests {
        Interests::NONE.events().writes_to(|state| state.is::<Routing<R>>())
    }

    fn on_event(&self, _: &Host, event: &ActionEvent) {
        let is_navigation = event.action().is::<Navigate>();
        let Some(navigator) = is_navigation.then(|| self.navigator.upgrade()).flatten() else {
            return;
        };
        if event.stage() == Stage::Dispatched {
            navigator.cursor.navigation_started();
        } else {
            navigator.cursor.navigation_ended();
            navigator.align(Cause::Plugin);
        }
    }

    fn on_write(&self, _: &Host, write: &Write<'_>) {
        if write.state().is::<Routing<R>>()
            && let Some(navigator) = self.navigator.upgrade()
        {
            #[cfg(all(feature = "query", feature = "serde"))]
            if write.cause() == Cause::Restore
                && crate::query::hydration::is_hydrating(&navigator.host)
            {
                navigator.keep_fragment();
            }
            navigator.align(write.cause());
        }
    }

    fn stop(&self, host: &Host) {
        if !host.is_closed() {
            host.remove_state::<Routing<R>>();
        }
    }
}

impl<R: Route> fmt::Debug for Router<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Router").field("home", &self.home).finish_non_exhaustive()
    }
}
