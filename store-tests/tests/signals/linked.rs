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
