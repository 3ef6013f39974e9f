//! The query that the tests of every adapter use.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use futures::channel::oneshot;
use store_core::Builder;
use store_core::prelude::*;
use store_core::query::Query;

/// It answers when the test says so.
#[derive(Default)]
pub struct Library {
    asked: Mutex<Vec<u32>>,
    waiting: Mutex<HashMap<u32, oneshot::Sender<String>>>,
}

impl Library {
    pub fn answer(&self, id: u32, title: &str) {
        let asker = self.waiting.lock().unwrap().remove(&id).expect("it has been asked for");
        asker.send(title.to_owned()).expect("the fetch is still there");
    }

    pub fn asked(&self) -> Vec<u32> {
        self.asked.lock().unwrap().clone()
    }
}

#[selector(serde)]
pub async fn title(id: u32, #[inject] library: &Library) -> Result<String, oneshot::Canceled> {
    let (sender, answer) = oneshot::channel();
    library.asked.lock().unwrap().push(id);
    library.waiting.lock().unwrap().insert(id, sender);
    answer.await
}

/// A selector that only depends on a query.
#[selector]
pub fn label(id: u32, #[select(TITLE.with(id))] title: &Query<String>) -> String {
    title.data().cloned().unwrap_or_else(|| format!("no title {id}"))
}

pub fn library() -> (Builder, Arc<Library>) {
    let library = Arc::new(Library::default());
    (Store::builder().provide(library.clone()).query(TITLE), library)
}
