use store_core::prelude::*;

#[selector]
struct Count;

fn main() {}
