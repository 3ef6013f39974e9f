//! A stand-in for a REST collection, with no sockets, so that it runs on a virtual clock.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard};
use std::time::Duration;

/// Rows by id, each request for which takes [`LATENCY`](Self::LATENCY).
#[derive(Debug)]
pub struct Remote<T>(Mutex<Data<T>>);

#[derive(Debug)]
struct Data<T> {
    rows: BTreeMap<u32, T>,
    last_id: u32,
    requests: usize,
}

/// A [`Remote`] has no row with this id.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("there is no row {0}")]
pub struct NotFound(pub u32);

impl<T: Clone> Remote<T> {
    /// How long a request takes.
    pub const LATENCY: Duration = Duration::from_millis(100);

    /// Holds `rows` under the ids from 1 up.
    pub fn new(rows: impl IntoIterator<Item = T>) -> Self {
        let rows: BTreeMap<_, _> = (1..).zip(rows).collect();
        let last_id = rows.keys().copied().max().unwrap_or(0);
        Self(Mutex::new(Data { rows, last_id, requests: 0 }))
    }

    /// How many requests have been sent, answered or not.
    pub fn requests(&self) -> usize {
        self.data().requests
    }

    /// The row with this id.
    pub async fn get(&self, id: u32) -> Result<T, NotFound> {
        self.request().await.rows.get(&id).cloned().ok_or(NotFound(id))
    }

    /// The rows that match.
    pub async fn find(&self, matches: impl Fn(&T) -> bool) -> Vec<T> {
        self.request().await.rows.values().filter(|row| matches(row)).cloned().collect()
    }

    /// Adds a row, and returns its id.
    pub async fn post(&self, row: T) -> u32 {
        let data = &mut *self.request().await;
        data.last_id += 1;
        data.rows.insert(data.last_id, row);
        data.last_id
    }

    /// Replaces a row.
    pub async fn put(&self, id: u32, row: T) -> Result<(), NotFound> {
        self.request().await.rows.get_mut(&id).map(|old| *old = row).ok_or(NotFound(id))
    }

    /// Removes a row.
    pub async fn delete(&self, id: u32) -> Result<(), NotFound> {
        self.request().await.rows.remove(&id).map(drop).ok_or(NotFound(id))
    }

    async fn request(&self) -> MutexGuard<'_, Data<T>> {
        self.data().requests += 1;
        tokio::time::sleep(Self::LATENCY).await;
        self.data()
    }

    fn data(&self) -> MutexGuard<'_, Data<T>> {
        self.0.lock().expect("no request has panicked")
    }
}
