//! Built against a release and given a database of format 2. A release that does not know the
//! format must refuse it and leave every byte; one that does must load it.

use serde::{Deserialize, Serialize};
use store_core::prelude::*;
use store_core::storage::{Storage, StorageError, StorageErrorKind};

#[state(name = "Library/Main", persist(version = 2))]
#[derive(Default, Serialize, Deserialize)]
struct Library {
    owner: String,
    books: Entities<u64, Book>,
}

#[derive(Serialize, Deserialize)]
struct Book {
    title: String,
    rating: f64,
}

#[state]
impl Library {}

fn main() {
    let path = std::env::args().nth(1).expect("the path of the database");
    let before = std::fs::read(&path).unwrap();
    let storage = Storage::sqlite(&path).namespace("Zoë");
    let builder = Store::builder().state::<Library>().plugin(storage);
    let store = builder.on_unhandled_error(|_| ()).build().unwrap();
    if store.read(|library: &Library| library.books.len()) == 2 {
        return println!("it loads format 2");
    }
    store.replace(Library::default());
    let error = store.flush().unwrap_err();
    assert_eq!(error.downcast_ref::<StorageError>().unwrap().kind(), StorageErrorKind::Newer);
    drop(store);
    assert!(std::fs::read(&path).unwrap() == before, "the database has changed");
    println!("it refuses format 2: {error}");
}
