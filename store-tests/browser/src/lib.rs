//! What the browser tests share. `.ci/browser` runs them in headless Chromium.

use std::cell::RefCell;
use std::rc::Rc;

use futures::StreamExt;
use store_core::{Select, Store};

/// A list that callbacks write and a test reads. It is not `Send`, on purpose.
#[derive(Debug)]
pub struct Log<T>(Rc<RefCell<Vec<T>>>);

impl<T> Log<T> {
    /// Adds an entry.
    pub fn push(&self, entry: T) {
        self.0.borrow_mut().push(entry);
    }

    /// The entries since the last call.
    pub fn take(&self) -> Vec<T> {
        self.0.take()
    }
}

impl<T> Default for Log<T> {
    fn default() -> Self {
        Self(Rc::default())
    }
}

impl<T> Clone for Log<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

/// Waits for the first value of `selector` that is `wanted`.
pub async fn until<Q: Select<Value: Clone>>(
    store: &Store,
    selector: Q,
    wanted: impl Fn(&Q::Value) -> bool,
) -> Q::Value {
    let mut values = store.watch(selector);
    loop {
        let value = values.next().await.expect("the store stays open");
        if wanted(&value) {
            return value;
        }
    }
}
