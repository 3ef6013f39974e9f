//! A store that a test has full control of.

use futures::FutureExt;
use store_core::{AnyAction, Builder, Dispatch, Error, Executor, Report, Store};

use crate::{Log, Manual};

/// A store on a manual executor, with its reports.
pub struct App {
    pub store: Store,
    pub time: Manual,
    pub reports: Log<Report>,
}

impl App {
    /// Builds the store.
    pub fn from(builder: Builder) -> Self {
        Self::on(Manual::default(), builder)
    }

    /// Builds the store on an executor that its services know already.
    pub fn on(time: Manual, builder: Builder) -> Self {
        let reports = Log::new();
        let builder = builder.executor(time.clone()).on_unhandled_error(reports.recorder());
        Self { store: builder.build().unwrap(), time, reports }
    }

    /// Every event from now on, as its `Display` without the state's name.
    pub fn events(&self) -> Log {
        let events = Log::new();
        let log = events.clone();
        let record =
            move |text: String| log.push(text.split_once("] ").map_or(&*text, |(_, rest)| rest));
        self.store.on::<AnyAction>(move |event| record(event.to_string())).detach();
        events
    }

    /// A future that ends when the clock has moved by this many milliseconds from now.
    pub fn after(&self, millis: u64) -> store_core::Task {
        self.time.sleep(std::time::Duration::from_millis(millis))
    }
}

impl std::ops::Deref for App {
    type Target = Store;

    fn deref(&self) -> &Store {
        &self.store
    }
}

/// The result of a dispatch that must have ended.
#[track_caller]
pub fn ended<T: Clone + Send + Sync + 'static>(dispatch: Dispatch<T>) -> Result<T, Error> {
    dispatch.now_or_never().expect("the action has not ended")
}

/// Calls a closure when dropped.
pub struct OnDrop<F: FnMut()>(pub F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}
