//! A failed `atomic` handler leaves the rows tracked one by one.

use std::cell::{Cell, RefCell};
use std::mem;

use store_core::Dispatch;
use store_core::prelude::*;

type Rows = Entities<u32, u32>;

thread_local! {
    static RUNS: Cell<u32> = const { Cell::new(0) };
    static CLONE: Cell<fn(&Rows) -> Rows> = const { Cell::new(Rows::clone) };
    static ASIDE: RefCell<Rows> = RefCell::default();
}

macro_rules! table {
    ($(#[$derive:meta])?) => {
        #[state]
        $(#[$derive])?
        struct Table {
            rows: Rows,
            tries: u32,
        }

        #[state]
        impl Table {
            #[selector]
            fn row(&self, id: u32) -> Option<u32> {
                RUNS.set(RUNS.get() + 1);
                self.rows.get(&id).copied()
            }

            #[action(atomic)]
            fn edit(&mut self, edit: fn(&mut Rows), fails: bool) -> Result<(), &'static str> {
                edit(&mut self.rows);
                if fails { Err("refused") } else { Ok(()) }
            }

            #[action(atomic)]
            fn fail_elsewhere(&mut self) -> Result<(), &'static str> {
                self.tries += 1;
                Err("refused")
            }
        }

        fn table() -> Store {
            let store = Store::of(|| Table { rows: (0..100).map(|id| (id, 0)).collect(), tries: 0 });
            (0..100).for_each(|id| store.subscribe(Table::ROW.with(id), |_| {}).detach());
            store
        }

        fn assert_fresh(store: &Store) {
            for id in 0..100 {
                assert_eq!(store.select(Table::ROW.with(id)), store.read(|it: &Table| it.row(id)));
            }
        }

        #[test]
        fn the_next_edit_reruns_one_row() {
            let failures: [fn(&Store) -> Dispatch; 3] = [
                |store| store.dispatch(FailElsewhere),
                |store| store.dispatch(Edit { edit: |rows| rows.extend([(7, 1)]), fails: true }),
                |store| {
                    let edit = |rows: &mut Rows| panic!("after removing {:?}", rows.remove(&7));
                    store.dispatch(Edit { edit, fails: false })
                },
            ];
            let store = table();
            for fail in failures {
                RUNS.set(0);
                fail(&store).wait().unwrap_err();
                assert!(RUNS.replace(0) <= 1);
                store.dispatch(Edit { edit: |rows| *rows.get_mut(&1).unwrap() += 1, fails: false });
                assert_eq!(RUNS.get(), 1);
                assert_eq!(store.select(Table::ROW.with(7)), Some(0));
                assert_fresh(&store);
            }
        }

        #[test]
        fn a_collection_that_got_away_does_not_pass_for_the_restored_one() {
            let store = table();
            let swap = |rows: &mut Rows| ASIDE.with_borrow_mut(|aside| mem::swap(rows, aside));
            store.dispatch(Edit { edit: swap, fails: true }).wait().unwrap_err();
            store.dispatch(Edit { edit: |rows| rows.extend([(1, 1)]), fails: false });
            store.dispatch(Edit { edit: swap, fails: false });
            assert_fresh(&store);
        }
    };
}

mod derived_clone {
    use super::*;

    table!(#[derive(Clone)]);
}

mod clone_by_hand {
    use super::*;

    table!();

    impl Clone for Table {
        fn clone(&self) -> Self {
            Self { rows: CLONE.get()(&self.rows), tries: self.tries }
        }
    }

    #[test]
    fn rows_that_the_clone_alters_are_not_taken_for_the_old_ones() {
        let clones: [fn(&Rows) -> Rows; 2] = [
            |_| Rows::new(),
            |rows| {
                let mut rows = rows.clone();
                rows.remove(&3);
                rows
            },
        ];
        for clone in clones {
            let store = table();
            CLONE.set(clone);
            store.dispatch(Edit { edit: |_| {}, fails: true }).wait().unwrap_err();
            assert_eq!(store.select(Table::ROW.with(3)), None);
            assert_fresh(&store);
        }
    }
}
