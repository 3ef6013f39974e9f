//! A store on IndexedDB, which a test drives from JavaScript.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use store_core::prelude::*;
use store_core::storage::Storage;
use wasm_bindgen::prelude::*;

#[state(persist(granular))]
#[derive(Default, Serialize, Deserialize)]
struct Table {
    rows: Entities<u32, String>,
}

#[state]
impl Table {
    #[action]
    fn put(&mut self, first: u32, count: u32, text: &str) {
        self.rows.extend((first..first + count).map(|id| (id, text.to_owned())));
    }
}

#[state(persist)]
#[derive(Default, Serialize, Deserialize)]
struct Edits(u32);

#[state]
impl Edits {
    #[action(on = Put)]
    fn count(&mut self) {
        self.0 += 1;
    }
}

#[wasm_bindgen]
pub struct App {
    store: Store,
    news: Arc<Mutex<Vec<String>>>,
}

#[wasm_bindgen]
impl App {
    pub async fn open(delay_in_ms: u32) -> Result<App, JsError> {
        let news = Arc::new(Mutex::new(Vec::new()));
        let (notices, errors) = (news.clone(), news.clone());
        let storage =
            Storage::indexed_db("app").await.delay(Duration::from_millis(delay_in_ms.into()));
        let storage = storage.on_notice(move |it| notices.lock().unwrap().push(it.to_string()));
        let builder = Store::builder().state::<Table>().state::<Edits>().plugin(storage);
        let builder =
            builder.on_unhandled_error(move |it| errors.lock().unwrap().push(it.to_string()));
        Ok(Self { store: builder.build()?, news })
    }

    pub fn put(&self, first: u32, count: u32, text: String) {
        self.store.dispatch(Put { first, count, text });
    }

    pub fn get(&self, id: u32) -> Option<String> {
        self.store.read(|table: &Table| table.rows.get(&id).cloned())
    }

    pub fn rows(&self) -> usize {
        self.store.read(|table: &Table| table.rows.len())
    }

    pub fn edits(&self) -> u32 {
        self.store.read(|edits: &Edits| edits.0)
    }

    pub async fn flushed(&self) -> Result<(), JsError> {
        Ok(self.store.flushed().await?)
    }

    pub fn erase(&self) -> Result<(), JsError> {
        Ok(self.store.erase()?)
    }

    pub fn close(&self) {
        self.store.close();
    }

    /// The errors and notices since the last call.
    pub fn news(&self) -> Vec<String> {
        std::mem::take(&mut self.news.lock().unwrap())
    }
}

fn main() {}
