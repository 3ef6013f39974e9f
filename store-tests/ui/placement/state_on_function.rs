use store_core::prelude::*;

#[state]
fn heroes() {}

fn main() {
    heroes();
}
