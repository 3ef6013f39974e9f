//! What the WebSocket and DevTools tests share.
#![allow(dead_code, reason = "each of the two test programs uses a part")]

pub mod fuzz;
pub mod server;

use std::time::Duration;

use futures::StreamExt;
use store_core::{Builder, Report, Select, Store};
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};

/// Turns a hang into a failure.
pub async fn soon<T>(event: impl IntoFuture<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(60), event).await.expect("it never happened")
}

/// Waits for the first value of `selector` that is `wanted`.
pub async fn until<Q: Select<Value: Clone>>(
    store: &Store,
    selector: Q,
    wanted: impl Fn(&Q::Value) -> bool,
) -> Q::Value {
    let mut values = store.watch(selector).filter(|value| std::future::ready(wanted(value)));
    soon(values.next()).await.expect("the store stays open")
}

/// What has reached the unhandled-error hook.
pub struct Reports(UnboundedReceiver<Report>);

impl Reports {
    pub fn build(builder: Builder) -> (Store, Self) {
        let (sender, reports) = unbounded_channel();
        let builder = builder.on_unhandled_error(move |report| drop(sender.send(report.clone())));
        (builder.build().unwrap(), Self(reports))
    }

    pub async fn next(&mut self) -> Report {
        soon(self.0.recv()).await.unwrap()
    }

    pub fn take(&mut self) -> Vec<Report> {
        std::iter::from_fn(|| self.0.try_recv().ok()).collect()
    }

    #[track_caller]
    pub fn assert_none(&mut self) {
        let reports = self.take();
        assert!(reports.is_empty(), "{reports:?}");
    }
}
