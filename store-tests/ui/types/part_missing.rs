use store_core::prelude::*;

#[state]
#[derive(Default)]
struct Heroes(Vec<String>);

#[state(parts = [Editing])]
impl Heroes {}

fn main() {
    let _ = Store::of(Heroes::default);
}
