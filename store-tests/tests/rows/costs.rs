//! How many rows are cloned and encoded, by counting.

use std::cell::Cell;
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize, Serializer};
use store_core::devtools::DevTools;
use store_core::logger::Logger;
use store_core::prelude::*;
use store_core::storage::{Memory, Storage};
use store_core::undo::{History, Redo, Undo};
use store_core::{Builder, Entities};

const ROWS: u32 = 2000;

thread_local! {
    static VISITS: Cell<u32> = const { Cell::new(0) };
}

/// Counts each clone and each encoding.
#[derive(Debug, Default, PartialEq, Deserialize)]
struct Counted(u32);

impl Clone for Counted {
    fn clone(&self) -> Self {
        VISITS.set(VISITS.get() + 1);
        Self(self.0)
    }
}

impl Serialize for Counted {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.clone().0.serialize(serializer)
    }
}

fn visits<R>(work: impl FnOnce() -> R) -> u32 {
    VISITS.set(0);
    work();
    VISITS.get()
}

/// Generic, so that nothing but its derives knows what the rows are.
#[state(persist)]
#[derive(Clone, Default, Serialize, Deserialize)]
struct Table<T> {
    rows: Entities<u32, T>,
    count: u32,
}

#[state]
impl Table<Counted> {
    #[selector]
    fn value(&self, id: u32) -> Option<u32> {
        RUNS.set(RUNS.get() + 1);
        self.rows.get(&id).map(|row| row.0)
    }

    #[selector]
    fn len(&self) -> usize {
        RUNS.set(RUNS.get() + 1);
        self.rows.len()
    }

    #[action]
    fn edit(&mut self, id: u32) {
        self.rows.update(&id, |row| row.0 += 1);
    }

    #[action]
    fn reload(&mut self) {
        let old = self.rows.iter().skip(1).map(|(&id, row)| (id, Counted(row.0)));
        let new: Vec<_> = [(2 * ROWS, Counted(0))].into_iter().chain(old).collect();
        self.rows.replace_all(new);
    }

    #[action]
    fn shuffle(&mut self, id: u32) {
        self.rows.remove(&id);
        self.rows.swap_remove(&(id + 1));
        self.rows.insert(ROWS + id, Counted(0));
        self.rows.move_index(900, 3);
        self.rows.sort_by_key(|&id, _| id);
    }

    #[action(atomic)]
    fn tally(&mut self, fails: bool) -> Result<(), &'static str> {
        self.count += 1;
        if fails { Err("refused") } else { Ok(()) }
    }

    #[action(atomic)]
    fn try_edit(&mut self, id: u32, fails: bool) -> Result<(), &'static str> {
        self.rows.update(&id, |row| row.0 += 1);
        if fails { Err("refused") } else { Ok(()) }
    }

    #[on_change]
    fn compare(&self, previous: &Self) {
        assert!(previous.rows.len().abs_diff(self.rows.len()) <= 1);
    }
}

thread_local! {
    static RUNS: Cell<u32> = const { Cell::new(0) };
}

type Big = Table<Counted>;

fn table(plugins: impl FnOnce(Builder) -> Builder) -> Store {
    let initial = || Big { rows: (0..ROWS).map(|id| (id, Counted(0))).collect(), count: 0 };
    let builder = Store::builder().state_with(initial).on_unhandled_error(|it| panic!("{it}"));
    plugins(builder).build().unwrap()
}

#[tokio::test]
async fn each_plugin_visits_only_the_rows_that_change() {
    let monitor = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("ws://{}", monitor.local_addr().unwrap());
    let stores = [
        table(|it| it),
        table(|it| it.plugin(History::<Big>::new())),
        table(|it| it.plugin(History::<Big>::new().track(|table| &mut table.rows))),
        table(|it| it.plugin(History::<Big>::new().track(|table| &mut table.count))),
        table(|it| it.plugin(Logger::lines(|_| ()).diff())),
        table(|it| it.plugin(DevTools::new().url(url).enabled(true))),
        table(|it| it.plugin(Storage::new(Memory::new()).delay(Duration::MAX))),
    ];
    for (number, store) in stores.iter().enumerate() {
        store.dispatch(Edit { id: 0 });
        store.flush().unwrap();
        let edited = visits(|| (store.dispatch(Edit { id: 700 }), store.flush().unwrap()));
        assert!((1..=4).contains(&edited), "{edited} in store {number}");
        let tallied = visits(|| (store.dispatch(Tally { fails: false }), store.flush().unwrap()));
        assert_eq!(tallied, 0, "in store {number}");
        let shuffled = visits(|| store.dispatch(Shuffle { id: 50 }));
        assert!(shuffled <= 8, "{shuffled} in store {number}");
        store.flush().unwrap();
        let reloaded = visits(|| (store.dispatch(Reload), store.flush().unwrap()));
        assert!(reloaded <= 4, "{reloaded} in store {number}");
    }
}

#[test]
fn undo_and_redo_write_only_their_rows() {
    for history in [History::<Big>::new(), History::new().track(|table: &mut Big| &mut table.rows)]
    {
        let store = table(|it| it.plugin(history));
        let _other = store.subscribe((Big::VALUE.with(8), Big::LEN), |_| ());
        store.dispatch(Edit { id: 7 });
        RUNS.set(0);
        assert!(visits(|| store.dispatch(Undo::<Big>::new())) <= 3);
        assert!(visits(|| store.dispatch(Redo::<Big>::new())) <= 3);
        assert_eq!(RUNS.get(), 0);
        assert_eq!(store.select(Big::VALUE.with(7)), Some(1));
    }
}

#[test]
fn atomic_copies_no_collection_that_it_does_not_use_and_any_other_once() {
    let store = table(|it| it);
    assert_eq!(visits(|| store.dispatch(Tally { fails: true }).wait().unwrap_err()), 0);
    store.dispatch(TryEdit { id: 1, fails: false });

    let _other = store.subscribe(Big::VALUE.with(8), |_| ());
    RUNS.set(0);
    assert!(visits(|| store.dispatch(TryEdit { id: 1, fails: true }).wait().unwrap_err()) <= 3);
    assert_eq!(RUNS.get(), 0);
    assert_eq!(store.select(Big::VALUE.with(1)), Some(1));
}

#[test]
fn a_clone_by_hand_always_sees_every_row() {
    #[state]
    #[derive(Default)]
    struct Checked {
        rows: Entities<u32, u32>,
        #[selector]
        len: usize,
    }

    impl Clone for Checked {
        fn clone(&self) -> Self {
            let rows = self.rows.clone();
            Self { len: rows.len(), rows }
        }
    }

    #[state]
    impl Checked {
        #[action]
        fn put(&mut self, id: u32) {
            self.rows.insert(id, id);
        }
    }

    let store =
        Store::builder().state::<Checked>().plugin(History::<Checked>::new()).build().unwrap();
    (0..4).for_each(|id| drop(store.dispatch(Put { id })));
    store.dispatch(Undo::<Checked>::new());
    assert_eq!(store.select(Checked::LEN), 3);
}

/// It is enough that this compiles; the assertion only uses it.
#[test]
fn entities_asks_nothing_more_of_its_rows() {
    fn send<T: Send>(value: T) -> T {
        value
    }
    fn sync_and_safe<T: Sync + Unpin + std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}
    fn shorten<'a>(rows: Entities<&'static str, &'static str>) -> Entities<&'a str, &'a str> {
        rows
    }
    struct NotClone(Cell<u32>);

    sync_and_safe::<Entities<u32, std::sync::MutexGuard<'static, u32>>>();
    let mut rows = send(Entities::from([(1, NotClone(Cell::new(1)))]));
    rows.get_mut(&1).unwrap().0.set(2);
    assert_eq!((rows[&1].0.get(), shorten(Entities::new()).len()), (2, 0));
}

#[test]
fn atomic_keeps_no_clone_of_a_row_that_has_been_written_or_removed() {
    #[state]
    #[derive(Clone)]
    struct Links {
        rows: Entities<u32, Option<Arc<()>>>,
    }
    #[state]
    impl Links {
        #[action(atomic)]
        fn close_atomically(&mut self, id: u32) {
            self.rows.remove(&id);
        }

        #[action]
        fn edit_links(&mut self, edit: fn(&mut Entities<u32, Option<Arc<()>>>)) {
            edit(&mut self.rows);
        }
    }

    let links = [(); 5].map(|()| Arc::new(()));
    let open = links.each_ref().map(Arc::downgrade);
    let mut rows = Some((0..).zip(links.map(Some)).collect());
    let store =
        Store::builder().state_with(move || Links { rows: rows.take().unwrap() }).build().unwrap();
    let count = || open.iter().filter(|link| link.strong_count() > 0).count();
    store.dispatch(CloseAtomically { id: 0 });
    assert_eq!(count(), 4);
    store.dispatch(EditLinks { edit: |rows| rows.remove_many([&2]) });
    store.dispatch(EditLinks { edit: |rows| *rows.get_mut(&3).unwrap() = None });
    assert_eq!(count(), 2);
    store.dispatch(EditLinks { edit: Entities::clear });
    assert_eq!(count(), 0);
}
