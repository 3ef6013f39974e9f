//! Saving a large state to a file and loading it again.

use std::path::Path;
use std::time::Instant;

use serde::{Deserialize, Serialize};
use store_core::prelude::*;
use store_core::storage::Storage;

use crate::Workload;

/// With its id and field names, a note is a little over 200 bytes of JSON.
const TEXT_BYTES: usize = 180;
const NOTES_PER_MEGABYTE: u64 = 5_000;

#[derive(Serialize, Deserialize)]
struct Note {
    id: u64,
    text: String,
}

#[state(persist)]
#[derive(Default, Serialize, Deserialize)]
struct Notes {
    all: Vec<Note>,
}

#[state]
impl Notes {
    #[action]
    fn fill(&mut self, count: u64) {
        self.all = (0..count).map(|id| Note { id, text: "x".repeat(TEXT_BYTES) }).collect();
    }
}

/// The bytes that the notes take on the heap.
pub fn state_size(megabytes: u64) -> u64 {
    megabytes * NOTES_PER_MEGABYTE * (size_of::<Note>() + TEXT_BYTES) as u64
}

fn open(folder: &Path) -> Store {
    let builder = Store::builder().state::<Notes>().plugin(Storage::files(folder));
    builder.build().expect("the folder opens")
}

pub(super) fn save_and_load(megabytes: u64) -> Workload {
    let count = megabytes * NOTES_PER_MEGABYTE;
    let round_trip = move |_| {
        let folder = tempfile::tempdir().expect("there is a temporary folder");
        let start = Instant::now();
        let store = open(folder.path());
        store.dispatch(Fill { count });
        store.flush().expect("the state is saved");
        drop(store);
        let loaded = open(folder.path()).read(|notes: &Notes| notes.all.len() as u64);
        let elapsed = start.elapsed();
        assert_eq!(loaded, count);
        let file = folder.path().join("notes.json").metadata().expect("the state has a file");
        assert!(file.len() >= megabytes * 1_000_000);
        elapsed
    };
    Workload::custom(move |ops| ops.map(round_trip).sum())
}
