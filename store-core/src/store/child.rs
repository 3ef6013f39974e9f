//! Child stores: one state type, many times.

use std::fmt;
use std::panic::Location;
use std::sync::Arc;

use super::{Builder, Plugin, Store, WeakStore};
use crate::engine::{self, Life, Locked, Need};
use crate::model::error::{Error, ErrorKind, contain};
use crate::select::ChildNames;
use crate::store::raise::OrRaise;
use crate::store::register::State;
use crate::support::defer;
use crate::support::platform::{MaybeSend, MaybeSync};

/// What [`Store::child`] returns. A child has its root's executor, error hook and checks.
#[must_use = "call `.build()` to get the child"]
pub struct ChildBuilder {
    parent: WeakStore,
    name: Option<String>,
    contents: Builder,
}

/// Closes a child whose building has panicked, which its name would otherwise keep for ever.
struct Unbuilt(Store);

impl Drop for Unbuilt {
    fn drop(&mut self) {
        if self.0.branch.as_ref().is_some_and(|branch| branch.life() == Life::Building) {
            engine::abort(&self.0.shared, self.0.id);
        }
    }
}

impl Store {
    /// Selects the names of this store's open children, in the order of opening.
    pub const CHILDREN: ChildNames = ChildNames(());

    /// Starts describing a child: a store with states of its own, which finds all others in its
    /// ancestors. It closes with this store, and does not keep it open.
    ///
    /// ```
    /// use store_core::prelude::*;
    ///
    /// #[state]
    /// #[derive(Default)]
    /// struct Document {
    ///     #[selector]
    ///     title: String,
    /// }
    ///
    /// #[state]
    /// impl Document {
    ///     #[action]
    ///     fn rename(&mut self, title: String) {
    ///         self.title = title;
    ///     }
    /// }
    ///
    /// let store = Store::builder().build()?;
    /// let tab = store.child().named("doc-7").state::<Document>().build()?;
    /// tab.dispatch(Rename { title: "Plans".into() });
    /// assert_eq!(store.select(Document::TITLE.within("doc-7")), Some("Plans".into()));
    /// tab.close();
    /// assert!(store.select(Store::CHILDREN).is_empty());
    /// # Ok::<(), store_core::Error>(())
    /// ```
    pub fn child(&self) -> ChildBuilder {
        self.downgrade().child()
    }

    /// This store's child of that name, if it is open.
    #[track_caller]
    pub fn find_child(&self, name: &str) -> Option<Self> {
        self.downgrade().find_child(name)
    }

    /// The name that a child was [given](ChildBuilder::named).
    pub fn name(&self) -> Option<&str> {
        self.branch.as_ref()?.name.as_deref()
    }
}

impl WeakStore {
    /// Like [`Store::child`], for a handler.
    pub fn child(&self) -> ChildBuilder {
        ChildBuilder { parent: self.clone(), name: None, contents: Builder::default() }
    }

    /// Like [`Store::find_child`], for a handler.
    #[track_caller]
    pub fn find_child(&self, name: &str) -> Option<Store> {
        let locked = engine::read(&self.shared).or_raise();
        let tree = locked.tree().filter(|_| locked.graph.is_open(self.id))?;
        let child = tree.find(self.id, name).filter(|&child| tree.is_ready(child))?;
        Store::of_child(&locked, child).as_ref().cloned()
    }
}

impl ChildBuilder {
    /// Names the child. Its parent then holds it until [`close`](Store::close), and its states are
    /// stored and snapshotted. Without a name, it also closes with its last handle.
    pub fn named(mut self, name: impl Into<String>) -> Self {
        self.name = Some(name.into());
        self
    }

    /// Like [`Builder::state`].
    #[track_caller]
    pub fn state<S: State + Default>(self) -> Self {
        Self { contents: self.contents.state::<S>(), ..self }
    }

    /// Like [`Builder::state_with`].
    #[track_caller]
    pub fn state_with<S: State>(self, initial: impl FnMut() -> S + MaybeSend + 'static) -> Self {
        Self { contents: self.contents.state_with(initial), ..self }
    }

    /// Like [`Builder::provide`]. In the child it hides an ancestor's service of that type.
    pub fn provide<T: MaybeSend + MaybeSync + ?Sized + 'static>(self, service: Arc<T>) -> Self {
        Self { contents: self.contents.provide(service), ..self }
    }

    /// Like [`Builder::provide_with`].
    pub fn provide_with<T: MaybeSend + MaybeSync + ?Sized + 'static>(
        self,
        make: impl FnOnce(&Store) -> Arc<T> + MaybeSend + 'static,
    ) -> Self {
        Self { contents: self.contents.provide_with(make), ..self }
    }

    /// Like [`Builder::plugin`].
    pub fn plugin(self, plugin: impl Plugin) -> Self {
        Self { contents: self.contents.plugin(plugin), ..self }
    }

    /// Builds the child and starts its `#[on_init]` hooks.
    ///
    /// In a synchronous handler, or a `read` or `update` closure, the name is taken at once and the
    /// rest is queued like an action. What fails then goes to the unhandled-error hook. So it is in
    /// any handler or callback that has just closed a child of the same name.
    ///
    /// # Errors
    /// As for [`Builder::build`]. Also if the name is empty or a sibling has it, the parent is
    /// closed, or the child would be more than 64 levels below the root.
    #[track_caller]
    pub fn build(self) -> Result<Store, Error> {
        let (location, is_locked) =
            (Location::caller(), engine::is_locked_here(&self.parent.shared));
        if self.name.as_deref() == Some("") {
            return Err(Error::misuse(
                "a child's name cannot be empty: leave out `.named(..)` for none",
            ));
        }
        let (scope, shared) = (defer::open(), self.parent.shared.clone());
        let locked = engine::lock_open(&shared, self.parent.id)?;
        self.check_services(&locked)?;
        // The last child of this name has first to make its last writes, and to save them.
        let is_leaving = |name| locked.tree().is_some_and(|it| it.is_leaving(self.parent.id, name));
        let is_queued =
            is_locked || (scope.is_none() && self.name.as_deref().is_some_and(is_leaving));
        let (branch, owner) = engine::add_child(&locked, self.parent.id, self.name.as_deref())?;
        let states = self.contents.states.iter().map(|state| state.info.id.type_id);
        locked.graph.expect_states(branch.id, states.collect());
        let child = Store::new_child(branch.clone(), owner);
        let unbuilt = Unbuilt(child.view());
        let build = move || {
            let Unbuilt(view) = &unbuilt;
            engine::start_child(&*view.lock_open()?, &branch)?;
            self.contents.start(view, location, |locked| engine::open_child(locked, &branch))
        };
        if is_queued {
            let reporter = child.shared.reporter.clone();
            engine::queue(&locked, move || {
                let error = contain(&"a child's initial value or service", build).flatten().err();
                error
                    .into_iter()
                    .filter(|it| it.kind() != ErrorKind::StoreClosed)
                    .for_each(|it| reporter.report(it));
                // Its hooks go before what has been dispatched to it meanwhile.
                defer::put_first();
            });
        } else {
            drop(locked);
            build()?;
        }
        Ok(child)
    }

    /// What can be known before a queued build. A plugin may provide anything.
    fn check_services(&self, locked: &Locked) -> Result<(), Error> {
        let Builder { states, services, plugins, .. } = &self.contents;
        let is_own = |need: &Need| services.iter().any(|own| own.service == need.service);
        let needs = states.iter().flat_map(|state| &state.registration.needs);
        let needs: Vec<_> =
            needs.filter(|need| plugins.is_empty() && !is_own(need)).copied().collect();
        locked.services.check(locked.graph.at(self.parent.id), &needs)
    }
}

impl fmt::Debug for ChildBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("ChildBuilder").field("name", &self.name))
            .field("contents", &self.contents)
            .finish_non_exhaustive()
    }
}
