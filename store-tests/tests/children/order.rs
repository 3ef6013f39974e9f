//! Opening and closing in handlers and callbacks, where some of it is queued.

use store_core::ErrorKind;
use store_core::prelude::*;
use store_core::storage::{Memory, Storage};
use store_tests::Log;

use crate::app::*;

/// Runs `code` in each kind of place, on a new store, and then `check`.
fn everywhere<F: FnOnce(&Store) + Send + 'static>(
    app: impl Fn() -> Store,
    code: impl Fn(&Store) -> F,
    check: impl Fn(&Store),
) {
    for place in ["outside", "in a handler", "in a callback"] {
        println!("{place}");
        let store = app();
        let (code, weak) = (code(&store), store.downgrade());
        let mut code = Some(move || code(&weak.upgrade().unwrap()));
        match place {
            "outside" => code.unwrap()(),
            "in a handler" => in_a_handler(&store, code.unwrap()),
            _ => drop(store.subscribe(Auth::USER, move |_| code.take().map_or((), |code| code()))),
        }
        check(&store);
    }
}

fn plain() -> Store {
    workspace().build().unwrap()
}

fn title_is(title: &str) -> impl Fn(&Store) {
    move |store| assert_eq!(store.select(Document::TITLE.within("a")).as_deref(), Some(title))
}

#[test]
fn a_child_that_takes_over_a_name_finds_the_last_ones_last_write() {
    for has_own_storage in [false, true] {
        let app = || {
            let store = plain();
            if !has_own_storage {
                store.add_plugin(Storage::new(Memory::new())).unwrap();
            }
            store
        };
        let reopen = |store: &Store| {
            let memory = Memory::new();
            let open = move |store: &Store| match document(store).named("a") {
                child if has_own_storage => child.plugin(Storage::new(memory.clone())).build(),
                child => child.build(),
            };
            let old = open(store).unwrap();
            move |store: &Store| {
                old.dispatch(Rename { title: "last".into() });
                old.close();
                open(store).unwrap();
            }
        };
        everywhere(app, reopen, title_is("last"));
    }
}

#[test]
fn restored_data_does_not_go_to_a_child_that_is_closing() {
    let reopen = |store: &Store| {
        let old = tab(store, "a");
        rename(&old, "saved");
        let snapshot = store.snapshot().unwrap();
        move |store: &Store| {
            old.close();
            store.restore(&snapshot).unwrap();
            tab(store, "a");
        }
    };
    everywhere(plain, reopen, title_is("saved"));
}

#[test]
fn a_child_that_is_built_after_erasing_stays() {
    let erase_and_open = |store: &Store| {
        store.erase().unwrap();
        tab(store, "a");
    };
    everywhere(plain, |_| erase_and_open, title_is(""));
}

#[test]
fn a_childs_hooks_run_before_its_first_action() {
    #[state]
    struct Template;

    #[state]
    impl Template {
        #[on_init]
        fn fill_in(&mut self, #[write] document: &mut Document) {
            document.title = "template".into();
        }
    }

    let open = |store: &Store| {
        let child = document(store).named("a").state_with(|| Template).build().unwrap();
        child.dispatch(Rename { title: "mine".into() });
    };
    everywhere(plain, |_| open, title_is("mine"));
}

#[test]
fn a_child_that_is_yet_to_be_built_does_not_show_its_parents_state_for_its_own() {
    let (store, seen) = (workspace().state::<Document>().build().unwrap(), Log::<String>::new());
    rename(&store, "the parent's");
    sign_in(&store, "ada");
    let (weak, log) = (store.downgrade(), seen.clone());
    in_a_handler(&store, move || {
        let child = tab(&weak.upgrade().unwrap(), "a");
        assert_eq!(child.try_select(Document::TITLE).unwrap_err().kind(), ErrorKind::StateAbsent);
        child.subscribe(Document::TITLE, log.recorder()).detach();
        child.subscribe(Auth::USER, log.recorder()).detach();
    });
    let mut seen = seen.take();
    seen.sort();
    assert_eq!(seen, ["", "ada"]);
}
