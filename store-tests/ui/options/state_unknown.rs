use store_core::prelude::*;

#[state(nmae = "heroes")]
struct Heroes;

fn main() {}
