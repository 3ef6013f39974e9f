//! The DevTools plugin against a stand-in for the server. `.ci/devtools` runs the real one.

mod children;
mod dispatcher;
mod fuzz;
mod link;
mod monitor;
mod recording;
#[path = "../websocket/support/mod.rs"]
mod support;
mod travel;

use monitor::Monitor;
use serde::{Deserialize, Serialize};
use serde_json::json;
use store_core::devtools::DevTools;
use store_core::prelude::*;
use support::server::Server;
use support::{Reports, soon, until};

#[action]
struct Stop;

#[state(serde)]
#[derive(Default, Serialize, Deserialize)]
struct Counter {
    #[selector]
    count: u64,
}

#[state(serde)]
impl Counter {
    #[action]
    fn add(&mut self, by: u64) {
        self.count = self.count.wrapping_add(by);
    }

    #[action]
    fn double(&mut self) {
        self.count = self.count.wrapping_mul(2);
    }

    #[action]
    async fn load(ctx: Ctx<Self>, value: u64) -> Result<(), &'static str> {
        tokio::task::yield_now().await;
        ctx.update(|counter| counter.count = value);
        if value == 13 { Err("unlucky") } else { Ok(()) }
    }

    #[action(cancel_on = Stop)]
    async fn wait(_: Ctx<Self>) {
        std::future::pending().await
    }

    #[action(on = Stop)]
    fn stop(&mut self) {
        self.count = 0;
    }
}

#[state(serde)]
#[derive(Default, Serialize, Deserialize)]
struct Auth {
    #[selector]
    user: String,
    #[secret]
    token: String,
}

#[state]
impl Auth {
    #[action(serde)]
    fn sign_in(&mut self, user: String, #[secret] password: String) {
        *self = Self { user, token: format!("token for {password}") };
    }

    #[action]
    fn renew(&mut self, #[secret] token: String) {
        self.token = token;
    }
}

fn plugin(server: &Server) -> DevTools {
    DevTools::new().url(server.url()).enabled(true)
}

/// A store with both states, and a monitor that has its history.
struct Session {
    store: Store,
    reports: Reports,
    monitor: Monitor,
    server: Server,
}

impl Session {
    async fn start() -> Self {
        Self::start_with(|builder, devtools| builder.plugin(devtools)).await
    }

    async fn start_with(
        finish: impl FnOnce(store_core::Builder, DevTools) -> store_core::Builder,
    ) -> Self {
        let server = Server::started();
        let builder = Store::builder().state::<Counter>().state::<Auth>();
        let (store, reports) = Reports::build(finish(builder, plugin(&server)));
        Self { store, reports, monitor: Monitor::accept(&server).await, server }
    }

    /// Adds each number, and waits until the monitor has the rows.
    async fn add(&mut self, numbers: &[u64]) {
        self.store.dispatch_iter(numbers.iter().map(|&by| Add { by }));
        self.monitor.settle().await;
    }

    fn count(&self) -> u64 {
        self.store.select(Counter::COUNT)
    }
}
