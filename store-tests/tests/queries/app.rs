//! A server whose answers take time, and an app that asks it.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use store_core::prelude::*;
use store_core::query::Query;
use store_core::testing::TestStore;
use store_core::{Builder, Select};

pub const LATENCY: Duration = Duration::from_millis(100);
pub const NOW: Duration = Duration::ZERO;

pub fn secs(count: u64) -> Duration {
    Duration::from_secs(count)
}

#[derive(Debug, PartialEq, thiserror::Error)]
#[error("the server is down")]
pub struct Down;

#[derive(Default)]
pub struct Server(Mutex<Inside>);

#[derive(Default)]
struct Inside {
    values: HashMap<String, String>,
    calls: Vec<String>,
    /// Of the next calls. The others take [`LATENCY`].
    latencies: VecDeque<Duration>,
    is_down: bool,
}

impl Server {
    /// The answer is what the server had when it was asked.
    pub async fn get(&self, path: &str) -> Result<String, Down> {
        let (answer, latency) = {
            let mut inside = self.0.lock();
            inside.calls.push(path.to_owned());
            let value = inside.values.get(path).cloned().unwrap_or_else(|| path.to_owned());
            (if inside.is_down { Err(Down) } else { Ok(value) }, inside.latencies.pop_front())
        };
        tokio::time::sleep(latency.unwrap_or(LATENCY)).await;
        answer
    }

    pub fn set(&self, path: &str, value: &str) {
        self.0.lock().values.insert(path.to_owned(), value.to_owned());
    }

    pub fn set_down(&self, is_down: bool) {
        self.0.lock().is_down = is_down;
    }

    pub fn delay_next(&self, latency: Duration) {
        self.0.lock().latencies.push_back(latency);
    }

    pub fn calls(&self) -> Vec<String> {
        self.0.lock().calls.clone()
    }

    pub fn count(&self) -> usize {
        self.0.lock().calls.len()
    }
}

#[state(serde)]
#[derive(Default, Serialize, Deserialize)]
pub struct Auth {
    #[selector]
    pub user: Option<String>,
}

#[state]
impl Auth {
    #[selector]
    pub fn is_signed_in(&self) -> bool {
        self.user.is_some()
    }

    #[action]
    pub fn sign_in(&mut self, user: &str) {
        self.user = Some(user.to_owned());
    }

    #[action]
    pub fn sign_out(&mut self) {
        self.user = None;
    }
}

pub fn sign_in(user: &str) -> SignIn {
    SignIn { user: user.into() }
}

#[selector]
pub async fn article(id: u32, #[inject] server: &Server) -> Result<String, Down> {
    server.get(&format!("article {id}")).await
}

#[selector(stale = "30s", keep = "1m")]
pub async fn news(#[inject] server: &Server) -> Result<String, Down> {
    server.get("news").await
}

#[selector]
pub async fn inbox(
    #[select(Auth::USER)] user: Option<&str>,
    #[inject] server: &Server,
) -> Result<String, Down> {
    server.get(&format!("inbox of {}", user.unwrap_or("nobody"))).await
}

#[selector(guard(select = Auth::IS_SIGNED_IN))]
pub async fn account(#[inject] server: &Server) -> Result<String, Down> {
    server.get("account").await
}

/// It waits for another query.
#[selector]
pub async fn author(
    id: u32,
    #[select(ARTICLE.with(id))] article: &str,
    #[inject] server: &Server,
) -> Result<String, Down> {
    server.get(&format!("author of {article}")).await
}

pub fn builder(server: &Arc<Server>) -> Builder {
    Store::builder().state::<Auth>().provide(server.clone())
}

pub fn app() -> (TestStore, Arc<Server>) {
    app_with(|builder| builder)
}

pub fn app_with(more: impl FnOnce(Builder) -> Builder) -> (TestStore, Arc<Server>) {
    let server = Arc::new(Server::default());
    (TestStore::new(more(builder(&server))), server)
}

/// A query in a few words: its data or a dash, and then how it stands.
pub fn describe(query: &Query<String>) -> String {
    let mut text = query.data().map_or("-", String::as_str).to_owned();
    let notes = [
        (query.is_stale(), ", stale"),
        (query.is_fetching(), ", fetching"),
        (query.error().is_some(), ", failed"),
    ];
    text.extend(notes.iter().filter(|(applies, _)| *applies).map(|(_, note)| *note));
    text
}

pub fn shown(store: &Store, query: impl Select<Value = Query<String>>) -> String {
    describe(&store.select(query))
}

/// An observer, and all that it has been shown.
pub struct Screen {
    seen: Arc<Mutex<Vec<String>>>,
    _guard: Subscription,
}

impl Screen {
    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.seen.lock())
    }
}

pub fn observe(store: &Store, query: impl Select<Value = Query<String>>) -> Screen {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let sink = seen.clone();
    Screen { seen, _guard: store.subscribe(query, move |query| sink.lock().push(describe(query))) }
}

/// An observer of a query that has had its first answer.
pub fn loaded(store: &TestStore, query: impl Select<Value = Query<String>>) -> Screen {
    let screen = observe(store, query);
    store.run_until_idle();
    screen.take();
    screen
}
