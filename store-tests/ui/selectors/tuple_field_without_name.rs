use store_core::prelude::*;

#[state]
struct Counter(#[selector] u32);

fn main() {}
