//! W7, and removing many rows.

use std::time::Instant;

use store_core::prelude::*;

use crate::Workload;
use crate::probe::Probe;
use crate::work::{WATCHED, assert_edits_seen, watched_key};

struct Row {
    value: u64,
}

#[state]
struct Table {
    rows: Entities<u64, Row>,
}

#[state]
impl Table {
    #[selector]
    fn value(&self, key: u64) -> Option<u64> {
        self.rows.get(&key).map(|row| row.value)
    }

    #[action]
    fn edit_row(&mut self, key: u64) {
        self.rows.update(&key, |row| row.value += 1);
    }

    #[action]
    fn remove_rows(&mut self, keys: Vec<u64>) {
        self.rows.remove_many(&keys);
    }
}

fn watched_table(rows: u64, watched: u64, told: &'static Probe) -> Store {
    let store =
        Store::of(move || Table { rows: (0..rows).map(|key| (key, Row { value: 0 })).collect() });
    for n in 0..watched {
        let value = Table::VALUE.with(n * (rows / watched));
        store.subscribe(value, |value| _ = told.see(value.unwrap_or_default())).detach();
    }
    store
}

pub(super) fn edit(rows: u64) -> Workload {
    let told = Probe::new();
    Workload::new(
        watched_table(rows, WATCHED, told),
        move |store, op| drop(store.dispatch(EditRow { key: watched_key(op, rows) })),
        |_, ops| assert_edits_seen(told, ops),
    )
}

/// Removes every second row, which includes all the watched ones, from a new table each time.
pub(super) fn remove_half(rows: u64) -> Workload {
    // A fixed number of subscribers would flatter the ratio between two sizes.
    let (told, watched) = (Probe::new(), rows / 100);
    let remove = move |op| {
        let (store, keys) = (watched_table(rows, watched, told), (0..rows).step_by(2).collect());
        let start = Instant::now();
        store.dispatch(RemoveRows { keys });
        let elapsed = start.elapsed();
        assert_eq!(store.read(|table: &Table| table.rows.len() as u64), rows / 2);
        assert_eq!(told.calls(), op * 2 * watched);
        elapsed
    };
    Workload::custom(move |ops| ops.map(remove).sum())
}
