//! Whatever valid Rust the attributes are put on, their expansion compiles and works.

mod actions;
mod crates;
mod generics;
mod hygiene;
mod page;
mod selectors;
mod shapes;

use store_core::{State, Store};

fn store_of<S: State + Default>() -> Store {
    Store::builder().state::<S>().build().unwrap()
}
