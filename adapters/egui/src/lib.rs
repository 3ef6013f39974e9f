//! A `store-core` store in egui: select on every frame, and repaint only when a value changes.
//!
//! ```
//! use store_core::prelude::*;
//! use store_egui::UiStore;
//! # #[state] #[derive(Default)] struct Counter { #[selector] count: u32 }
//! # #[state] impl Counter { #[action] fn increment(&mut self) { self.count += 1 } }
//!
//! fn count(ui: &mut egui::Ui, store: &UiStore) {
//!     if ui.button(store.select(Counter::COUNT).to_string()).clicked() {
//!         store.dispatch(Increment);
//!     }
//! }
//!
//! # fn main() { let ctx = egui::Context::default();
//! let store = UiStore::new(&ctx, Store::of(Counter::default));
//! # }
//! ```

#![warn(missing_docs)]

mod passes;
mod retained;

use std::any::TypeId;
use std::fmt;
use std::hash::Hash;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use egui::mutex::Mutex;
use egui::{Context, Id};
use store_core::{Action, ActionEvent, ChildBuilder, Dispatch, Select, Store, Subscription};

use passes::Passes;
use retained::Retained;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/ui/egui.md")]
mod manual {}

/// A store as egui code uses it. Keep one in the app and lend it to whatever draws.
///
/// What a frame asks of it stays subscribed until a frame of that viewport goes by without
/// asking. Clones share everything.
#[derive(Clone)]
pub struct UiStore {
    retained: Arc<Retained>,
    store: Store,
    ctx: Context,
    passes: Passes,
}

impl UiStore {
    /// Joins `store` to the egui context that it should repaint.
    pub fn new(ctx: &Context, store: Store) -> Self {
        Self::join(ctx, &Passes::of(ctx), store)
    }

    /// The selector's value. When it changes, on any thread, the viewport is repainted.
    ///
    /// # Panics
    /// Where [`Store::select`] does.
    #[track_caller]
    pub fn select<Q: Select<Value: Clone> + Hash + 'static>(&self, selector: Q) -> Q::Value {
        self.retain((TypeId::of::<Q>(), &selector), || {
            // A call made before `subscribe` returns tells nothing that the read below misses.
            let (subscribed, repaint) = (Arc::new(AtomicBool::new(false)), self.repainter());
            let subscription = self.store.subscribe(&selector, {
                let subscribed = subscribed.clone();
                move |_| {
                    if subscribed.load(SeqCst) {
                        repaint();
                    }
                }
            });
            subscribed.store(true, SeqCst);
            subscription
        });
        self.store.select(selector)
    }

    /// Like [`Store::dispatch`].
    #[track_caller]
    pub fn dispatch<A: Action>(&self, action: A) -> Dispatch<A::Output> {
        self.store.dispatch(action)
    }

    /// The life-cycle events of the action `A` since the last call with this `id`. Call it on
    /// every frame: it listens from the first call, and each event repaints the viewport.
    pub fn events<A: Action>(&self, id: Id) -> Vec<ActionEvent<A>> {
        let inbox: Arc<(Arc<Mutex<Vec<_>>>, Subscription)> = self.retain(id, || {
            let (events, repaint) = (Arc::new(Mutex::new(Vec::new())), self.repainter());
            let listener = self.store.on({
                let events = events.clone();
                move |event: &ActionEvent<A>| {
                    events.lock().push(event.clone());
                    repaint();
                }
            });
            (events, listener)
        });
        std::mem::take(&mut *inbox.0.lock())
    }

    /// A store of its own for the widget `id`, made when it is first drawn and dropped after the
    /// first frame without it.
    pub fn scoped(&self, id: Id, make: impl FnOnce() -> Store) -> Self {
        Self::clone(&self.retain(id, || Self::join(&self.ctx, &self.passes, make())))
    }

    /// A child of this store for the widget `id`: `store.child(id, |child| child.state::<Draft>())`.
    /// It is built when it is first drawn, or found closed, and closes after the first frame
    /// without it.
    ///
    /// # Panics
    /// With the error of [`ChildBuilder::build`].
    #[track_caller]
    pub fn child(&self, id: Id, describe: impl FnOnce(ChildBuilder) -> ChildBuilder) -> Self {
        let place = self.retain(id, || Mutex::new(None));
        let open = place.lock().take().filter(|OwnedChild(child)| !child.store.is_closed());
        let owned = match open {
            Some(owned) => owned,
            None => match describe(self.store.child()).build() {
                Ok(child) => OwnedChild(Self::join(&self.ctx, &self.passes, child)),
                Err(error) => panic!("{error}"),
            },
        };
        let child = owned.0.clone();
        *place.lock() = Some(owned);
        child
    }

    /// The store itself, for everything else that it can do.
    pub fn store(&self) -> &Store {
        &self.store
    }

    fn join(ctx: &Context, passes: &Passes, store: Store) -> Self {
        Self { retained: passes.new_table(), store, ctx: ctx.clone(), passes: passes.clone() }
    }

    fn retain<T: Send + Sync + 'static>(&self, key: impl Hash, make: impl FnOnce() -> T) -> Arc<T> {
        self.retained.get_or_insert(self.passes.viewport(), key, make)
    }

    fn repainter(&self) -> impl Fn() + Send + 'static {
        let (ctx, passes, viewport) =
            (self.ctx.clone(), self.passes.clone(), self.passes.viewport());
        move || passes.repaint(&ctx, viewport)
    }
}

impl fmt::Debug for UiStore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("UiStore").field("store", &self.store).finish_non_exhaustive()
    }
}

/// Closes a child with its widget, also one that has a name or other handles.
struct OwnedChild(UiStore);

impl Drop for OwnedChild {
    fn drop(&mut self) {
        self.0.store.close();
    }
}
