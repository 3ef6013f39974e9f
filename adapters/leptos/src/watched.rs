//! One selector, joined to Leptos's reactive graph.

use std::sync::{Arc, Mutex, PoisonError};

use leptos::prelude::{ArcTrigger, Notify, Track};
use store_core::{Select, Store, Subscription, WeakStore};

use crate::suspense;

/// Reads come from the store, which has the cache, so they are never behind it. Writing into a
/// Leptos signal instead would fail whenever a reader dispatches while it borrows the value.
pub(crate) struct Watched<Q: Select> {
    pub(crate) selector: Q,
    store: WeakStore,
    changed: ArcTrigger,
    last: Arc<Mutex<Q::Value>>,
    _subscription: Subscription,
}

impl<Q: Select<Value: Clone>> Watched<Q> {
    #[track_caller]
    pub(crate) fn new(store: &Store, selector: Q) -> Self {
        let (changed, last) = (ArcTrigger::new(), Arc::new(Mutex::new(store.select(&selector))));
        let subscription = store.subscribe(&selector, {
            let (changed, last) = (changed.clone(), last.clone());
            move |value| {
                last.lock().unwrap_or_else(PoisonError::into_inner).clone_from(value);
                changed.notify();
            }
        });
        Self { selector, store: store.downgrade(), changed, last, _subscription: subscription }
    }

    pub(crate) fn get(&self) -> Q::Value {
        self.changed.track();
        let current = self.store.upgrade().and_then(|store| {
            suspense::hold_while_loading(&store, &self.selector);
            store.try_select(&self.selector).ok()
        });
        current.unwrap_or_else(|| self.last.lock().unwrap_or_else(PoisonError::into_inner).clone())
    }
}
