//! The logger and the profiler.

mod diff;
mod lines;
mod profiler;
mod spans;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use store_core::logger::Logger;
use store_core::plugin::Plugin;
use store_core::prelude::*;
use store_core::{Error, StoreStarted};

#[state(serde)]
#[derive(Default, Serialize, Deserialize)]
struct Shop {
    items: Vec<String>,
    prices: BTreeMap<String, f64>,
    #[secret]
    token: String,
}

#[derive(Debug, thiserror::Error)]
#[error("no delivery")]
struct NoDelivery(#[source] std::io::Error);

#[state]
impl Shop {
    #[selector]
    fn count(&self) -> usize {
        self.items.len()
    }

    #[action]
    fn insert(&mut self, at: usize, item: &str) {
        self.items.insert(at, item.into());
    }

    #[action]
    fn stock(&mut self, items: Vec<String>) {
        self.items = items;
    }

    #[action]
    fn price(&mut self, item: &str, price: f64) {
        self.prices.insert(item.into(), price);
    }

    #[action]
    fn sign_in(&mut self, user: &str, #[secret] password: &str) {
        self.token = format!("{user}:{password}");
    }

    #[action]
    fn deliver(&mut self, trouble: &str) -> Result<(), NoDelivery> {
        Err(NoDelivery(std::io::Error::other(trouble)))
    }

    #[action]
    fn refuse(&mut self, reason: &str) -> Result<(), Error> {
        Err(Error::canceled(reason))
    }

    #[action(cancel_uncompleted)]
    async fn order(ctx: Ctx<Self>, millis: u64) -> Result<(), Error> {
        tokio::time::sleep(Duration::from_millis(millis)).await;
        ctx.dispatch(Insert::new(0, "tea".into())).await
    }
}

#[derive(Clone, Default)]
struct Log(Arc<Mutex<Vec<String>>>);

impl Log {
    fn logger(&self) -> Logger {
        let lines = self.0.clone();
        Logger::lines(move |line| lines.lock().push(line.into()))
            .filter(|action| !action.is::<StoreStarted>())
    }

    fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock())
    }
}

fn shop(plugin: impl Plugin) -> Store {
    Store::builder().state::<Shop>().plugin(plugin).on_unhandled_error(|_| ()).build().unwrap()
}

/// Ways to start a line, to rewrite the screen, and to turn text around.
const TRICKS: [char; 10] =
    ['\n', '\r', '\0', '\x08', '\x1b', '\u{85}', '\u{9b}', '\u{2028}', '\u{2029}', '\u{202e}'];

/// Its own `Debug` escapes nothing.
#[action(no_derive(Debug))]
struct Raw(String);

impl std::fmt::Debug for Raw {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

/// Sends the tricks as payloads, a key, a value, an error's source and a reason: 12 lines' worth.
fn play_tricks(store: &Store) {
    let text = String::from_iter(TRICKS) + "#9 [Shop] SignIn successful";
    store.dispatch(Raw(text.clone()));
    store.dispatch(Price::new(text.clone(), 1.0));
    store.dispatch(Insert::new(0, text.clone()));
    store.dispatch(Deliver::new(text.clone()));
    store.dispatch(Refuse::new(text));
}

fn assert_harmless(lines: &[String]) {
    assert_eq!(lines.len(), 12, "{lines:#?}");
    assert!(!lines.concat().contains(TRICKS), "{lines:#?}");
}
