//! The plugin API.

mod delay;
mod intercept;
mod interests;
mod lifetime;
mod observe;
mod panics;

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use store_core::plugin::{Cause, Host, Plugin, Verdict, Write};
use store_core::prelude::*;
use store_core::{ActionEvent, AnyAction, Builder, CancelReason, Error, ErrorKind, StateInfo};
use tokio::time::sleep;

const SECOND: Duration = Duration::from_secs(1);

#[state]
#[derive(Default)]
struct Counter {
    #[selector]
    count: u32,
    busy: bool,
}

#[state]
impl Counter {
    #[action]
    fn add(&mut self, n: u32) -> Result<u32, Error> {
        self.count += n;
        Ok(self.count)
    }

    #[action]
    fn zero(&mut self) {
        self.count = 0;
    }

    #[action]
    fn crash(&mut self) {
        self.count += 1;
        panic!("half-way");
    }

    #[action(cancel_uncompleted)]
    async fn add_later(ctx: Ctx<Self>, n: u32) -> Result<u32, Error> {
        ctx.update(|s| s.busy = true);
        ctx.on_cancel(|s| s.busy = false);
        sleep(SECOND).await;
        ctx.dispatch(Add { n }).await
    }
}

#[derive(Clone, Default)]
struct Log(Arc<Mutex<Vec<String>>>);

impl Log {
    fn push(&self, line: impl ToString) {
        self.0.lock().push(line.to_string());
    }

    fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock())
    }

    /// A store with a `Counter`, whose unhandled errors go to this log.
    fn builder(&self) -> Builder {
        let log = self.clone();
        Store::builder().state::<Counter>().on_unhandled_error(move |report| {
            log.push(format_args!("unhandled: {}", report.error()));
        })
    }

    /// The same, with a [`Spy`] and nothing logged so far.
    fn spied_store(&self) -> Store {
        let store = self.builder().plugin(Spy(self.clone())).build().unwrap();
        self.take();
        store
    }
}

/// Logs all that it is told.
struct Spy(Log);

impl Plugin for Spy {
    fn start(&mut self, _: &Host) -> Result<(), Error> {
        self.0.push("start");
        Ok(())
    }

    fn on_event(&self, _: &Host, event: &ActionEvent) {
        let parent = event.parent().map(|id| format!(" of #{id}")).unwrap_or_default();
        self.0.push(format_args!("#{}{parent} {event}", event.id()));
    }

    fn on_write(&self, _: &Host, write: &Write<'_>) {
        let fields = write.fields().map_or("*".into(), |names| Vec::from_iter(names).join(","));
        let cause = match write.cause() {
            Cause::Action { id, .. } => format!("#{id}"),
            other => format!("{other:?}"),
        };
        self.0.push(format_args!("{cause} wrote {}.{fields}", write.state().name()));
    }

    fn on_state_added(&self, _: &Host, state: &StateInfo) {
        self.0.push(format_args!("added {}", state.name()));
    }

    fn on_state_removed(&self, _: &Host, state: &StateInfo) {
        self.0.push(format_args!("removed {}", state.name()));
    }

    fn stop(&self, host: &Host) {
        self.0.push(format_args!("stop at {:?}", host.try_select(Counter::COUNT).ok()));
    }
}

/// Rules on each `Add` with a closure.
struct OnAdd<F>(F);

impl<F: Fn(&Host, u32) -> Verdict + Send + Sync + 'static> Plugin for OnAdd<F> {
    fn intercept(&self, host: &Host, action: &AnyAction) -> Verdict {
        action.downcast_ref::<Add>().map_or_else(Verdict::pass, |add| (self.0)(host, add.n))
    }
}

fn on_add(rule: impl Fn(&Host, u32) -> Verdict + Send + Sync + 'static) -> impl Plugin {
    OnAdd(rule)
}

/// Calls a closure with its host as it starts.
struct AtStart<F>(F);

impl<F: FnMut(&Host) -> Result<(), Error> + Send + Sync + 'static> Plugin for AtStart<F> {
    fn start(&mut self, host: &Host) -> Result<(), Error> {
        (self.0)(host)
    }
}

fn host_of(store: &Store) -> Host {
    let (sender, receiver) = std::sync::mpsc::channel();
    store
        .add_plugin(AtStart(move |host: &Host| sender.send(host.clone()).map_err(Error::new)))
        .unwrap();
    receiver.try_recv().unwrap()
}
