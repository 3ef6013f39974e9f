//! Making signals, computeds and effects.

use std::panic::Location;
use std::sync::Arc;

use super::Store;
use crate::engine::{self, Shared};
use crate::graph::{Name, Observer, Value, tracker};
use crate::model::subscription::Subscription;
use crate::select::Select;
use crate::store::raise::OrRaise;
use crate::store::signal::{Computed, ReadSignal, Signal};
use crate::support::platform::{MaybeSend, Portable};

/// What an effect returns: `()`, or a closure to call before its next run and when it is dropped.
#[diagnostic::on_unimplemented(
    message = "an effect cannot return `{Self}`",
    note = "end its last statement with `;`, or return a clean-up closure"
)]
pub trait Cleanup: sealed::Run {}

mod sealed {
    pub trait Run: crate::MaybeSend + 'static {
        const IS_NOTHING: bool = false;

        fn run(self);
    }
}

impl Cleanup for () {}

impl sealed::Run for () {
    const IS_NOTHING: bool = true;

    fn run(self) {}
}

impl<F: FnOnce() + MaybeSend + 'static> Cleanup for F {}

impl<F: FnOnce() + MaybeSend + 'static> sealed::Run for F {
    fn run(self) {
        self();
    }
}

impl Store {
    /// A new signal in this store's graph.
    #[track_caller]
    pub fn signal<T: PartialEq + Send + Sync + 'static>(&self, value: T) -> Signal<T> {
        Signal::new(&self.shared, self.id, |asker| asker.graph.add_signal(value))
    }

    /// A signal that can be set, and that goes back to the value of `compute` whenever something
    /// that this reads has changed: a selection that starts over with each new list.
    ///
    /// ```
    /// let store = store_core::Store::builder().build()?;
    /// let options = store.signal(vec!["air", "sea"]);
    /// let choice = store.linked_signal({
    ///     let options = options.clone();
    ///     move || options.get()[0]
    /// });
    /// choice.set("sea");
    /// options.set(vec!["rail"]);
    /// assert_eq!(choice.get(), "rail");
    /// # Ok::<(), store_core::Error>(())
    /// ```
    #[track_caller]
    pub fn linked_signal<T: PartialEq + Send + Sync + 'static>(
        &self,
        compute: impl FnMut() -> T + MaybeSend + 'static,
    ) -> Signal<T> {
        let function =
            Computed(Name::At("linked signal", Location::caller()), Portable::new(compute));
        Signal::new(&self.shared, self.id, |asker| asker.add_computed(function))
    }

    /// A value computed from the signals, selectors and states that `compute` reads. It runs only
    /// when the value is needed and one of those has changed, and it must not write or dispatch.
    ///
    /// A result that is `==` to the last is stored, but nothing that depends on it runs.
    #[track_caller]
    pub fn computed<T: PartialEq + Send + Sync + 'static>(
        &self,
        compute: impl FnMut() -> T + MaybeSend + 'static,
    ) -> ReadSignal<T> {
        let function = Computed(Name::At("computed", Location::caller()), Portable::new(compute));
        ReadSignal::new(&self.shared, self.id, |asker| asker.add_computed(function))
    }

    /// A selector as a signal, sharing the selector's cache.
    #[track_caller]
    pub fn select_signal<Q: Select>(&self, selector: Q) -> ReadSignal<Q::Value> {
        ReadSignal::of(&self.shared, self.id, selector)
    }

    /// Runs `effect` now, and again after each change to what its last run read, until the guard
    /// is dropped. It may write and dispatch, and may return a [`Cleanup`].
    #[track_caller]
    pub fn effect<C: Cleanup>(
        &self,
        effect: impl FnMut() -> C + MaybeSend + 'static,
    ) -> Subscription {
        let (run, location) = (Portable::new(effect), Location::caller());
        let effect = Effect { run, cleanup: None, location, shared: self.shared.clone() };
        self.observe(&mut |_| Ok(None), Box::new(effect))
    }

    /// Runs `changes`, holding subscribers and effects back until it returns, so that each is
    /// called once for all of its writes and dispatches. Reads see each change at once.
    ///
    /// Only those that depend on what this thread writes in `changes` are held back. One whose
    /// values end up equal to those it last saw need not be called.
    ///
    /// In a handler or a callback, where dispatches are queued, it lasts until those have started.
    #[track_caller]
    pub fn batch<R>(&self, changes: impl FnOnce() -> R) -> R {
        struct End<'a>(&'a Arc<Shared>);

        impl Drop for End<'_> {
            fn drop(&mut self) {
                engine::end_batch(self.0).or_raise();
            }
        }

        engine::begin_batch(&self.shared).or_raise();
        let _end = End(&self.shared);
        changes()
    }

    /// Runs `read` without making what it reads a dependency of the computed or effect around it.
    pub fn untracked<R>(&self, read: impl FnOnce() -> R) -> R {
        tracker::untracked(read)
    }
}

struct Effect<F, C: Cleanup> {
    run: Portable<F>,
    cleanup: Option<Portable<C>>,
    location: &'static Location<'static>,
    shared: Arc<Shared>,
}

impl<F, C: Cleanup> Effect<F, C> {
    /// A panic here must not cost the effect its next run.
    fn clean_up(&mut self) {
        if let Some(cleanup) = self.cleanup.take() {
            let _untracked = tracker::suspend();
            let name = Name::At("clean-up of the effect", self.location);
            self.shared.reporter.contain(&name, || cleanup.take().run());
        }
    }
}

impl<F: FnMut() -> C + MaybeSend, C: Cleanup> Observer for Effect<F, C> {
    fn name(&self) -> Name {
        Name::At("effect", self.location)
    }

    fn call(&mut self, _: Option<Value>) {
        if self.cleanup.is_some() {
            self.clean_up();
            // The clean-up may have dropped the guard.
            let is_held =
                |node| engine::peek(&self.shared, |locked| locked.graph.is_held(node)).or_raise();
            if !tracker::reader().is_some_and(is_held) {
                return;
            }
        }
        let cleanup = (self.run)();
        self.cleanup = (!C::IS_NOTHING).then(|| Portable::new(cleanup));
    }
}

impl<F, C: Cleanup> Drop for Effect<F, C> {
    fn drop(&mut self) {
        self.clean_up();
    }
}
