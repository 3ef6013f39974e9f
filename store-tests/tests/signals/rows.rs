//! `Entities` in a state: which selectors a write reruns.

use std::cell::RefCell;
use std::mem;

use store_core::prelude::*;
use store_tests::{App, ended};

type Rows = Entities<u32, i32>;

#[derive(Clone, Default)]
struct Nested {
    rows: Rows,
}

thread_local!(static RAN: RefCell<Vec<String>> = RefCell::default());

fn ran<T>(name: impl ToString, value: T) -> T {
    RAN.with_borrow_mut(|ran| ran.push(name.to_string()));
    value
}

fn reruns() -> String {
    let mut names = RAN.take();
    names.sort();
    names.join(" ")
}

#[state]
#[derive(Clone, Default)]
struct Table {
    rows: Rows,
    spare: Rows,
    nested: Nested,
    total: i32,
}

#[state]
impl Table {
    #[selector]
    fn by_id(&self, id: u32) -> Option<i32> {
        ran(id, self.rows.get(&id).copied())
    }

    #[selector]
    fn ids(&self) -> Vec<u32> {
        ran("ids", self.rows.keys().copied().collect())
    }

    #[selector]
    fn len(&self) -> usize {
        ran("len", self.rows.len())
    }

    #[selector]
    fn sum(&self) -> i32 {
        ran("sum", self.rows.values().sum())
    }

    #[selector]
    fn nested_by_id(&self, id: u32) -> Option<&i32> {
        self.nested.rows.get(&id)
    }

    #[selector]
    fn by_id_on_a_thread(&self, id: u32) -> Option<i32> {
        let rows = &self.rows;
        std::thread::scope(|scope| scope.spawn(|| rows.get(&id).copied()).join().unwrap())
    }

    #[action]
    fn edit(&mut self, edit: fn(&mut Rows)) {
        edit(&mut self.rows);
    }

    #[action]
    fn edit_all(&mut self, edit: fn(&mut Table)) {
        edit(self);
    }

    #[action]
    fn add_up(&mut self) {
        self.total = self.rows.values().sum();
    }
}

fn table(rows: u32) -> App {
    let rows: Rows = (0..rows).map(|id| (id, 0)).collect();
    App::from(Store::builder().state_with(move || Table { rows: rows.clone(), ..Table::default() }))
}

#[test]
fn one_row_of_a_hundred_thousand_reruns_one_selector_of_a_thousand() {
    let app = table(100_000);
    (0..1000).for_each(|id| app.subscribe(Table::BY_ID.with(id), |_| {}).detach());
    app.subscribe((Table::IDS, Table::LEN), |_| {}).detach();
    reruns();
    app.dispatch(Edit { edit: |rows| *rows.get_mut(&7).unwrap() += 1 });
    assert_eq!(reruns(), "7");
    app.dispatch(Edit { edit: |rows| rows.retain(|&id, _| id != 8 && id < 50_000) });
    assert_eq!(reruns(), "8 ids len");
}

#[test]
fn each_write_reruns_what_it_touches() {
    type Case = (fn(&mut Rows), &'static str);
    let cases: [Case; 14] = [
        (|rows| assert!(rows.contains_key(&0) && rows.get_mut(&5).is_none()), ""),
        (|rows| assert!(!rows.add(0, 1) && rows.remove(&5).is_none()), ""),
        (|rows| assert!(rows.insert(1, 1).is_some()), "1 sum"),
        (|rows| assert!(rows.insert(5, 1).is_none()), "5 ids len sum"),
        (|rows| *rows.get_or_insert_with(5, || 1) += 1, "5 ids len sum"),
        (|rows| assert!(rows.remove(&0).is_some()), "0 ids len sum"),
        (|rows| assert!(rows.swap_remove(&0).is_some()), "0 ids len sum"),
        (|rows| assert!(rows.rekey(&0, 5)), "0 5 ids len sum"),
        (|rows| rows.sort_by_key(|&id, _| !id), "ids len sum"),
        (|rows| rows.move_index(0, 1), "ids len sum"),
        (|rows| rows.replace_all([(0, 0), (1, 9), (2, 0)]), "1 sum"),
        (|rows| rows.replace_all([(1, 0), (2, 0)]), "0 ids len sum"),
        (|rows| rows.values_mut().for_each(|value| *value += 1), "0 1 5 sum"),
        (Rows::clear, "0 1 5 ids len sum"),
    ];
    for (index, (edit, expected)) in cases.into_iter().enumerate() {
        let app = table(3);
        [0, 1, 5].into_iter().for_each(|id| app.subscribe(Table::BY_ID.with(id), |_| {}).detach());
        app.subscribe((Table::IDS, Table::LEN, Table::SUM), |_| {}).detach();
        reruns();
        ended(app.dispatch_all((Edit { edit }, AddUp))).unwrap();
        assert_eq!(reruns(), expected, "case {index}");
    }
}

#[test]
fn no_way_of_writing_leaves_a_selector_stale() {
    let edits: [fn(&mut Table); 11] = [
        |t| t.rows.iter_mut().for_each(|(_, value)| *value += 1),
        |t| t.spare = mem::take(&mut t.rows),
        |t| t.spare.extend([(1, 40), (9, 41)]),
        |t| mem::swap(&mut t.rows, &mut t.spare),
        |t| t.rows = t.rows.iter().map(|(&id, value)| (id, value + 1)).collect(),
        |t| {
            let before = t.rows.clone();
            t.rows.insert(1, -1);
            t.nested.rows = mem::replace(&mut t.rows, before);
        },
        |t| t.nested.rows.extend([(1, 7)]),
        |t| mem::swap(&mut t.rows, &mut t.nested.rows),
        |t| {
            (0..5000).for_each(|step| *t.rows.get_or_insert_with(u32::from(step > 4998), || 0) += 1)
        },
        |t| {
            t.rows.insert(1, 99);
            t.rows.retain(|_, _| panic!("half-way"));
        },
        |t| *t = Table::default(),
    ];
    let app = table(3);
    let selectors =
        (Table::BY_ID.with(1), Table::BY_ID_ON_A_THREAD.with(1), Table::NESTED_BY_ID.with(1));
    let selectors = (selectors, Table::IDS, Table::SUM);
    let check = |step| {
        let fresh = app.read(|t: &Table| {
            ((t.by_id(1), t.by_id(1), t.nested_by_id(1).copied()), t.ids(), t.sum())
        });
        assert_eq!(app.select(selectors), fresh, "after step {step}");
    };
    check(0);
    for (step, edit) in edits.into_iter().enumerate() {
        app.dispatch(EditAll { edit });
        check(step);
    }
    app.replace(Table { rows: Rows::from([(1, 5)]), ..Table::default() });
    check(11);
    app.remove_state::<Table>();
    app.try_select(Table::BY_ID.with(1)).unwrap_err();
}
