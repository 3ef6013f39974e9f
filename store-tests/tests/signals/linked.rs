//! Signals that can be set, and that follow a computation.

use store_core::prelude::*;
use store_core::{ErrorKind, Signal};
use store_tests::Log;

fn choice(store: &Store) -> (Signal<Vec<u32>>, Signal<u32>) {
    let options = store.signal(vec![1, 2]);
    let source = options.clone();
    (options, store.linked_signal(move || source.get()[0]))
}

#[test]
fn it_keeps_what_was_set_until_an_input_changes_even_to_the_same_result() {
    let store = Store::builder().verify_selectors().build().unwrap();
    let ((options, choice), seen) = (choice(&store), Log::<u32>::new());
    choice.set(2);
    let _subscription = store.subscribe(&choice, seen.recorder());
    options.set(vec![1, 2]);
    choice.update(|choice| *choice += 1);
    options.set(vec![1, 3]);
    assert_eq!(seen.take(), [2, 3, 1]);
}

#[test]
fn the_later_of_a_set_and_a_change_wins_also_in_a_batch_and_unobserved() {
    for is_observed in [false, true] {
        let store = Store::builder().build().unwrap();
        let ((options, choice), seen) = (choice(&store), Log::<u32>::new());
        let _subscription = is_observed.then(|| store.subscribe(&choice, seen.recorder()));
        store.batch(|| {
            choice.set(9);
            options.set(vec![5]);
            assert_eq!(choice.get(), 5);
            options.set(vec![6]);
            choice.set(7);
            assert_eq!(choice.get(), 7);
        });
        assert_eq!((choice.get(), seen.take()), (7, if is_observed { vec![1, 7] } else { vec![] }));
    }
}

#[test]
fn a_set_replaces_an_error() {
    let store = Store::builder().build().unwrap();
    let (options, choice) = choice(&store);
    options.set(vec![]);
    assert_eq!(choice.try_get().unwrap_err().kind(), ErrorKind::Panicked);
    choice.set(4);
    assert_eq!(choice.get(), 4);
    options.set(vec![8]);
    assert_eq!(choice.get(), 8);
}

#[test]
fn one_that_is_set_in_a_write_of_its_input_keeps_following() {
    #[state]
    #[derive(Default)]
    struct Page(u32);

    #[action]
    struct Turn(Option<u32>);

    let store = Store::of(Page::default);
    let weak = store.downgrade();
    let shown = store.linked_signal(move || weak.upgrade().unwrap().read(|page: &Page| page.0));
    let set = shown.clone();
    let _handler = store.add_handler(move |page: &mut Page, turn: &Turn| {
        page.0 += 1;
        turn.0.into_iter().for_each(|value| set.set(value));
    });
    let seen = [Some(9), None].map(|value| {
        store.dispatch(Turn(value));
        shown.get()
    });
    assert_eq!(seen, [9, 2]);
}
