//! Whatever valid Rust the attributes are put on, their expansion compiles and works.

mod actions;
mod bounds;
mod crates;
mod fragments;
mod generics;
mod hygiene;
mod outputs;
mod page;
mod parts;
mod selectors;
mod shapes;

use store_core::{State, Store};

fn store_of<S: State + Default>() -> Store {
    Store::builder().state::<S>().build().unwrap()
}
