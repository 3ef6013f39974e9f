//! Processes that are killed, and processes that share a folder.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Stdio};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use store_core::prelude::*;
use store_core::storage::Storage;

use crate::rig::*;

/// Whole only if every page has the same number. It is many disk blocks long.
#[state(persist)]
#[derive(Default, Serialize, Deserialize)]
struct Ledger {
    pages: Vec<(u64, String)>,
}

#[state]
impl Ledger {
    #[selector]
    fn number(&self) -> u64 {
        let number = self.pages.first().map_or(0, |page| page.0);
        assert!(self.pages.iter().all(|page| page.0 == number), "a torn ledger");
        number
    }

    #[action]
    fn advance(&mut self) {
        let number = self.number() + 1;
        self.pages = vec![(number, "x".repeat(1000)); 10 + (number % 20) as usize];
    }
}

/// The same action writes it, so it has the ledger's number.
#[state(persist(granular))]
#[derive(Default, Serialize, Deserialize)]
struct Stubs {
    counts: Entities<u64, u64>,
}

#[state]
impl Stubs {
    #[selector]
    fn total(&self) -> u64 {
        self.counts.values().sum()
    }

    #[action(on = Advance)]
    fn count(&mut self) {
        let id = Self::total(self) % 20;
        *self.counts.get_or_insert_with(id, || 0) += 1;
    }
}

fn storage(place: &Path) -> Storage {
    let storage =
        if place.ends_with("app.db") { Storage::sqlite(place) } else { Storage::files(place) };
    storage.delay(Duration::ZERO)
}

/// Prints each number that a flush has covered. It ends when the parent has gone.
fn keep_writing(place: &str) {
    let rig = Store::builder().on_unhandled_error(|_| std::process::abort());
    let store =
        rig.state::<Ledger>().state::<Stubs>().plugin(storage(place.as_ref())).build().unwrap();
    loop {
        store.dispatch(Advance);
        if fastrand::bool() {
            store.flush().unwrap();
            println!("flushed {}", store.select(Ledger::NUMBER));
        }
    }
}

struct Writer(Child);

impl Writer {
    fn start(test: &str, place: &Path) -> (Self, impl Iterator<Item = u64> + use<>) {
        let mut process = child(test, place).stdout(Stdio::piped()).spawn().unwrap();
        let lines = BufReader::new(process.stdout.take().unwrap()).lines().map(Result::unwrap);
        (Self(process), lines.filter_map(|line| line.strip_prefix("flushed ")?.parse().ok()))
    }
}

/// On Unix, `kill` sends SIGKILL.
impl Drop for Writer {
    fn drop(&mut self) {
        self.0.kill().unwrap();
        self.0.wait().unwrap();
    }
}

/// By each of the two states.
fn stored_numbers(rig: &Rig, place: &Path) -> (u64, u64) {
    let store = rig.builder(storage(place)).state::<Ledger>().state::<Stubs>().build().unwrap();
    rig.assert_quiet();
    store.select((Ledger::NUMBER, Stubs::TOTAL))
}

fn survive_kills(test: &str, rig: &Rig, place: &Path) {
    for _ in 0..200 {
        let (writer, mut flushed) = Writer::start(test, place);
        let first = flushed.next().expect("the writer starts on whole data");
        // This waits for nothing: it picks the moment.
        std::thread::sleep(Duration::from_micros(fastrand::u64(..10_000)));
        drop(writer);
        let last = flushed.last().unwrap_or(first);
        let (ledger, stubs) = stored_numbers(rig, place);
        assert!(ledger >= last);
        assert_eq!(ledger, stubs, "one action wrote both");
    }
}

#[test]
fn files_survive_200_kills() {
    if let Some(place) = role() {
        return keep_writing(&place);
    }
    let rig = Rig::new();
    survive_kills("processes::files_survive_200_kills", &rig, rig.folder());
    rig.save(Ledger::default()).unwrap();
    assert_eq!(rig.listing(), ["ledger.json", "stubs.json"], "unfinished files are cleared away");
}

#[test]
fn sqlite_survives_200_kills() {
    if let Some(place) = role() {
        return keep_writing(&place);
    }
    let rig = Rig::new();
    survive_kills("processes::sqlite_survives_200_kills", &rig, &rig.path("app.db"));
}

#[test]
fn two_processes_on_one_folder_never_tear_a_file() {
    if let Some(place) = role() {
        return keep_writing(&place);
    }
    let rig = Rig::new();
    let start =
        || Writer::start("processes::two_processes_on_one_folder_never_tear_a_file", rig.folder());
    let ((one, first), (other, second)) = (start(), start());
    let mut flushes = first.zip(second);
    let whole = flushes.by_ref().take(100).filter(|_| stored_numbers(&rig, rig.folder()).0 > 0);
    assert_eq!(whole.count(), 100);
    // Before their pipes close, which they would complain of.
    drop((one, other));
}

#[test]
fn of_two_stores_on_one_folder_the_last_to_save_a_state_wins() {
    let rig = Rig::new();
    let (one, other) = (rig.app(rig.files()), rig.app(rig.files()));
    note(&one, "one");
    one.dispatch(Bump);
    note(&other, "other");
    drop((one, other));
    let store = rig.app(rig.files());
    assert_eq!((store.select(Notes::LINES), store.select(Tally::COUNT)), (vec!["other".into()], 1));
}

#[test]
fn two_processes_that_each_add_50_rows_end_with_100() {
    const TEST: &str = "processes::two_processes_that_each_add_50_rows_end_with_100";
    if let Some(role) = role() {
        let ((first, place), rig) = (role.split_once(' ').unwrap(), Rig::new());
        let store = rig.on::<Shelf>(storage(place.as_ref()));
        // Both have loaded before either saves.
        println!("ready");
        std::io::stdin().read_line(&mut String::new()).unwrap();
        (first.parse().unwrap()..).take(50).for_each(|id| shelve(&store, id, "a"));
        rig.notices(&[]);
        return rig.assert_quiet();
    }
    let rig = Rig::new();
    for place in [rig.path("files"), rig.path("app.db")] {
        let mut writers = [0, 50].map(|first| {
            let mut writer = child(TEST, format!("{first} {}", place.display()));
            let mut writer = writer.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
            let mut lines = BufReader::new(writer.stdout.as_mut().unwrap()).lines();
            lines.find(|line| line.as_ref().unwrap().ends_with("ready")).unwrap().unwrap();
            writer
        });
        writers.iter_mut().for_each(|writer| drop(writer.stdin.take()));
        assert!(writers.iter_mut().all(|writer| writer.wait().unwrap().success()));
        let mut ids = rig.on::<Shelf>(storage(&place)).select(Shelf::IDS);
        ids.sort_unstable();
        assert_eq!(ids, Vec::from_iter(0..100));
    }
}
