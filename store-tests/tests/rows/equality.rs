//! Rows and keys that are `==` but differ: the state, its selectors and its copies agree.

use serde::{Deserialize, Serialize};
use store_core::prelude::*;
use store_core::storage::{Memory, Storage};
use store_core::undo::{History, Redo, Undo};
use store_tests::{Caseless, panic_message};

type Rows = Entities<Caseless, Caseless>;

#[state(persist(granular))]
#[derive(Clone, Default, Serialize, Deserialize)]
struct Glossary {
    rows: Rows,
}

#[state]
impl Glossary {
    #[selector]
    fn keys(&self) -> String {
        self.rows.keys().map(|key| &*key.0).collect()
    }

    #[selector]
    fn values(&self) -> String {
        self.rows.values().map(|value| &*value.0).collect()
    }

    #[action]
    fn write(&mut self, edit: fn(&mut Rows)) {
        edit(&mut self.rows);
    }

    #[action]
    fn write_along(&mut self, edit: fn(&mut Rows)) {
        edit(&mut self.rows);
    }
}

/// A row for each word: a key of one letter, then the value.
fn parse(words: &str) -> impl Iterator<Item = (Caseless, Caseless)> {
    words.split(' ').map(|word| (word[..1].into(), word[1..].into()))
}

/// Makes one step of `edits` to `ax by`, and checks it, its undo and its redo.
#[track_caller]
fn check(edits: &[fn(&mut Rows)], keys: &str, values: &str) {
    let memory = Memory::new();
    let builder = || {
        let initial = || Glossary { rows: parse("ax by").collect() };
        Store::builder().state_with(initial).plugin(Storage::new(memory.clone()))
    };
    let store = builder().plugin(History::<Glossary>::new().skip::<WriteAlong>()).build().unwrap();
    let assert_is = |keys: &str, values: &str| {
        let expected = (keys.to_owned(), values.to_owned());
        assert_eq!(store.read(|it: &Glossary| (it.keys(), it.values())), expected, "state");
        assert_eq!(store.select((Glossary::KEYS, Glossary::VALUES)), expected, "selectors");
        store.flush().unwrap();
        let reopened = builder().build().unwrap();
        assert_eq!(reopened.select((Glossary::KEYS, Glossary::VALUES)), expected, "storage");
    };
    assert_is("ab", "xy");
    store.dispatch(Write { edit: edits[0] });
    edits[1..].iter().for_each(|&edit| drop(store.dispatch(WriteAlong { edit })));
    for _ in 0..2 {
        assert_is(keys, values);
        store.dispatch(Undo::<Glossary>::new());
        assert_is("ab", "xy");
        store.dispatch(Redo::<Glossary>::new());
    }
}

#[test]
fn replace_all_keeps_equal_rows_and_keys() {
    check(&[|rows| rows.replace_all(parse("AX BY"))], "ab", "xy");
    check(&[|rows| rows.replace_all(parse("AX Bz"))], "ab", "xz");
    check(&[|rows| rows.replace_all(parse("cz BY AX"))], "cba", "zyx");
    check(&[|rows| rows.replace_all(parse("Bz cv bY Cw"))], "bc", "yw");
}

#[test]
fn assigning_and_inserting_store_equal_rows() {
    check(&[|rows| *rows = parse("AX BY").collect()], "AB", "XY");
    check(&[|rows| rows.extend(parse("AX"))], "ab", "Xy");
}

#[test]
fn a_key_gives_way_to_an_equal_one_only_once_it_is_gone() {
    fn rekey(rows: &mut Rows, old: &str, new: &str) {
        assert!(rows.rekey(&Caseless::from(old), new.into()));
    }
    let put_back: fn(&mut Rows) = |rows| {
        rows.remove(&Caseless::from("b"));
        rows.extend(parse("By"));
    };
    check(&[|rows| rekey(rows, "a", "A")], "ab", "xy");
    check(&[put_back], "aB", "xy");
    check(&[|rows| rows.extend(parse("az")), put_back], "aB", "zy");
    check(&[|rows| rekey(rows, "a", "c"), |rows| rekey(rows, "c", "A")], "Ab", "xy");
}

#[test]
fn a_panic_in_eq_leaves_every_row_as_it_was() {
    struct Touchy(u32);
    impl PartialEq for Touchy {
        fn eq(&self, other: &Self) -> bool {
            assert!(self.0 != 2, "half-way");
            self.0 == other.0
        }
    }

    let mut rows: Entities<_, _> = (0..3).map(|id| (id, Touchy(id))).collect();
    let message = panic_message(|| rows.replace_all([7, 1, 2].map(|id| (id, Touchy(9)))));
    assert_eq!(message, "half-way");
    assert!(rows.iter().map(|(&id, row)| (id, row.0)).eq([(0, 0), (1, 1), (2, 2)]));
}
