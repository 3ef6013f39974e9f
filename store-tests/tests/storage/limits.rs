//! Size and nesting.

use std::error::Error;
use std::fs::File;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use serde::{Deserialize, Serialize};
use store_core::prelude::*;
use store_core::storage::{StorageErrorKind as Kind, Transform};

use crate::rig::*;

const LIMIT: usize = 512 << 20;

#[state(persist)]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Nest(Vec<Nest>);

fn nest(levels: usize) -> Nest {
    (1..levels).fold(Nest::default(), |inner, _| Nest(vec![inner]))
}

#[test]
fn the_deepest_value_that_is_saved_also_loads() {
    let rig = Rig::new();
    rig.save(nest(120)).unwrap();
    rig.save(nest(121)).unwrap_err();
    assert_mentions(rig.report(Kind::BadValue), &["more than 120 levels"]);
    assert_eq!(rig.load::<Nest>(), nest(120));
}

#[test]
fn a_file_nested_without_end_does_not_overflow_the_stack() {
    let rig = Rig::new();
    rig.put("nest.json", document(0, &("[".repeat(500_000) + &"]".repeat(500_000))));
    assert_eq!(rig.load::<Nest>(), Nest::default());
    assert_mentions(rig.report(Kind::Damaged), &["more than 120 levels"]);
}

#[test]
fn a_file_over_the_limit_is_neither_read_nor_overwritten() {
    let rig = Rig::new();
    let file = File::create(rig.path("notes.json")).unwrap();
    file.set_len(LIMIT as u64 + 1).unwrap();
    note(&rig.open::<Notes>(), "small");
    assert_mentions(rig.report(Kind::Unreadable), &["notes.json", "over the limit of 512 MiB"]);
    assert_eq!(rig.path("notes.json").metadata().unwrap().len(), LIMIT as u64 + 1);
}

#[test]
fn a_value_over_the_limit_is_not_saved() {
    struct Bloat;
    impl Transform for Bloat {
        fn encode(&self, _: &str, _: &[u8]) -> Result<Vec<u8>, Box<dyn Error + Send + Sync>> {
            Ok(vec![0; LIMIT + 1])
        }
        fn decode(&self, _: &str, stored: &[u8]) -> Result<Vec<u8>, Box<dyn Error + Send + Sync>> {
            Ok(stored.to_vec())
        }
    }
    let rig = Rig::new();
    note(&rig.app(rig.files().transform(Bloat)), "small");
    assert_mentions(rig.report(Kind::BadValue), &["over the limit of 512 MiB"]);
    assert_eq!(rig.listing(), [""; 0]);
}

static VISITS: AtomicUsize = AtomicUsize::new(0);

/// Counts how often serde passes over it.
#[derive(Clone, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
struct Row(String);

impl From<String> for Row {
    fn from(text: String) -> Self {
        VISITS.fetch_add(1, Relaxed);
        Self(text)
    }
}

impl From<Row> for String {
    fn from(row: Row) -> Self {
        VISITS.fetch_add(1, Relaxed);
        row.0
    }
}

#[state(persist)]
#[derive(Default, Serialize, Deserialize)]
struct Table {
    rows: Vec<Row>,
}

/// In a process of its own, whose peak memory is this test's alone.
#[cfg(target_os = "linux")]
#[test]
fn work_and_memory_are_linear_up_to_100_mb() {
    let Some(megabytes) = role().map(|role| role.parse::<usize>().unwrap()) else {
        let test = "limits::work_and_memory_are_linear_up_to_100_mb";
        return ["10", "100"].into_iter().for_each(|size| assert_passes(&mut child(test, size)));
    };
    let peak = || {
        let status = std::fs::read_to_string("/proc/self/status").unwrap();
        let kilobytes = status.split_once("VmHWM:").unwrap().1.split_whitespace().next().unwrap();
        kilobytes.parse::<usize>().unwrap() / 1000
    };
    let (rig, rows, before) = (Rig::new(), megabytes * 1000, peak());
    rig.save(Table { rows: vec![Row("x".repeat(1000)); rows] }).unwrap();
    assert_eq!(VISITS.swap(0, Relaxed), 2 * rows, "written once, and read back once");
    assert_eq!(rig.open::<Table>().read(|table: &Table| table.rows.len()), rows);
    assert_eq!(VISITS.load(Relaxed), rows);
    assert!(peak() - before <= 7 * megabytes, "{} MB for {megabytes} MB", peak() - before);
}
