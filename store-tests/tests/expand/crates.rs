//! The crates under `fixtures/`, whose point is that they compile at all.

use fixture_renamed::{CopyNote, Keep, Notes, TEXT, Wiped, Write};
use fixture_strict::{Add, Latest, STARTED, Take, Tally, latest};

use crate::store_of;

#[test]
fn a_renamed_dependency_on_edition_2021() {
    let store = store_of::<Notes>();
    store.dispatch(Write::new("hi".into()));
    assert_eq!(store.dispatch(CopyNote { position: 0 }).wait().unwrap(), 0);
    assert_eq!(store.select(TEXT), "hi hi");
    store.dispatch(Keep { r#gen: 1 });
    assert_eq!(store.select(TEXT), "hi");
    store.dispatch(Wiped);
    assert_eq!(store.select(TEXT), "");
}

#[test]
fn a_public_handler_may_have_a_private_error_type() {
    let store = store_of::<Tally>();
    store.dispatch(Add { amount: 5 });
    let left: u32 = store.dispatch(Take { amount: 2 }).wait().unwrap();
    assert_eq!((left, store.select(STARTED)), (3, true));
    assert!(store.dispatch(Take { amount: 9 }).wait().unwrap_err().to_string().contains("refused"));
}

#[test]
fn a_generic_state_of_another_crate() {
    let store = store_of::<Latest<u8>>();
    store.dispatch(latest::Set::new(7_u8));
    assert_eq!(store.select(Latest::<u8>::VALUE), Some(7));
}
