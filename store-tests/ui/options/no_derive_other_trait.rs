use store_core::prelude::*;

#[action(no_derive(PartialEq))]
struct SignedOut;

fn main() {}
