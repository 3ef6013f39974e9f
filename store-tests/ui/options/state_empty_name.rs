use store_core::prelude::*;

#[state(name = "")]
struct Heroes;

fn main() {}
