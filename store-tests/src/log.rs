//! A list that callbacks append to and tests read.

use std::sync::Arc;

use parking_lot::Mutex;

/// Clones share one list.
#[derive(Debug)]
pub struct Log<T = String>(Arc<Mutex<Vec<T>>>);

impl<T> Log<T> {
    /// An empty list.
    pub fn new() -> Self {
        Self(Arc::default())
    }

    /// Appends an item.
    pub fn push(&self, item: impl Into<T>) {
        self.0.lock().push(item.into());
    }

    /// Takes what has been appended since the last call.
    pub fn take(&self) -> Vec<T> {
        std::mem::take(&mut self.0.lock())
    }

    /// Whether nothing has been appended since the last `take`.
    pub fn is_empty(&self) -> bool {
        self.0.lock().is_empty()
    }

    /// A callback that appends a clone of its argument.
    pub fn recorder(&self) -> impl FnMut(&T) + Send + use<T>
    where
        T: Clone + Send,
    {
        let log = self.clone();
        move |item| log.push(item.clone())
    }

    /// Takes the one item that must be there.
    #[track_caller]
    pub fn take_one(&self) -> T
    where
        T: std::fmt::Debug,
    {
        let mut items = self.take();
        assert_eq!(items.len(), 1, "expected exactly one of {items:?}");
        items.remove(0)
    }
}

impl<T> Clone for Log<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Default for Log<T> {
    fn default() -> Self {
        Self::new()
    }
}
