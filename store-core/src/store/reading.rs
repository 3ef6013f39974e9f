//! Selecting, reading and subscribing.

use std::marker::PhantomData;
use std::panic::Location;

use super::{Store, WeakStore};
use crate::engine;
use crate::graph::{Asker, Name, NodeId, Observer, Value};
use crate::model::error::Error;
use crate::model::fields::Fields;
use crate::model::subscription::Subscription;
use crate::select::Select;
use crate::store::raise::OrRaise;
use crate::store::register::State;
use crate::store::signal::{self, unless_closed};
use crate::support::platform::{MaybeSend, Portable};

impl Store {
    /// A clone of the selector's value, computed only if something it read has changed.
    ///
    /// # Panics
    /// Where [`try_select`](Self::try_select) gives an error.
    #[inline]
    #[track_caller]
    pub fn select<Q: Select<Value: Clone>>(&self, selector: Q) -> Q::Value {
        signal::cloned(&self.shared, self.id, &selector).or_raise()
    }

    /// A clone of the selector's value.
    ///
    /// # Errors
    /// If its state is absent or in the middle of a write, the store is closed, or the selector
    /// panics or is cyclic.
    #[inline]
    pub fn try_select<Q: Select<Value: Clone>>(&self, selector: Q) -> Result<Q::Value, Error> {
        signal::cloned(&self.shared, self.id, &selector)
    }

    /// Calls `read` with the selector's value, which need not be `Clone`.
    ///
    /// # Panics
    /// Where [`try_select`](Self::try_select) gives an error.
    #[track_caller]
    pub fn with<Q: Select, R>(&self, selector: Q, read: impl FnOnce(&Q::Value) -> R) -> R {
        signal::with(&self.shared, self.id, selector, read)
    }

    /// Borrows a state, with the store locked. Nothing is cached.
    ///
    /// # Panics
    /// Where [`try_read`](Self::try_read) gives an error.
    #[track_caller]
    pub fn read<S: State, R>(&self, read: impl FnOnce(&S) -> R) -> R {
        self.try_read(read).or_raise()
    }

    /// Borrows a state.
    ///
    /// # Errors
    /// If the state is absent or in the middle of a write, or the store is closed.
    pub fn try_read<S: State, R>(&self, read: impl FnOnce(&S) -> R) -> Result<R, Error> {
        self.read_open()?.graph.at(self.id).read_state(&Fields::ALL, read)
    }

    /// Calls `callback` with the selector's value, now and after each change, until the guard is
    /// dropped. If the state is absent, the first call waits for it.
    ///
    /// Calls are made with no lock held, in order and one at a time. They may skip values, but
    /// never go back, and end on the latest.
    #[track_caller]
    pub fn subscribe<Q: Select>(
        &self,
        selector: Q,
        callback: impl FnMut(&Q::Value) + MaybeSend + 'static,
    ) -> Subscription {
        let subscriber = Subscriber(Portable::new(callback), Location::caller(), PhantomData);
        self.observe(&mut |asker| selector.__own_node(asker).map(Some), Box::new(subscriber))
    }

    #[track_caller]
    pub(super) fn observe(
        &self,
        source: &mut dyn FnMut(Asker<'_>) -> Result<Option<NodeId>, Error>,
        observer: Box<dyn Observer>,
    ) -> Subscription {
        let (shared, store) = (self.shared.clone(), self.id);
        match unless_closed(engine::observe(&shared, store, source, observer)) {
            Some(node) => Subscription::new(move || engine::release_node(&shared, store, node)),
            None => Subscription::ended(),
        }
    }
}

impl WeakStore {
    /// Like [`Store::select`], for computeds and services, which must not keep the store open.
    #[track_caller]
    pub fn select<Q: Select<Value: Clone>>(&self, selector: Q) -> Q::Value {
        signal::cloned(&self.shared, self.id, &selector).or_raise()
    }

    /// Like [`Store::try_select`].
    ///
    /// # Errors
    /// As there, which includes a closed store.
    pub fn try_select<Q: Select<Value: Clone>>(&self, selector: Q) -> Result<Q::Value, Error> {
        signal::cloned(&self.shared, self.id, &selector)
    }
}

struct Subscriber<V, F>(Portable<F>, &'static Location<'static>, PhantomData<fn(&V)>);

impl<V: 'static, F: FnMut(&V) + MaybeSend> Observer for Subscriber<V, F> {
    fn name(&self) -> Name {
        Name::At("subscriber", self.1)
    }

    fn call(&mut self, value: Option<Value>) {
        (self.0)(
            value.as_ref().and_then(|value| value.downcast_ref()).expect("a node keeps its type"),
        );
    }
}
