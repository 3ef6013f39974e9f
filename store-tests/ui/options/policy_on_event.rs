use store_core::prelude::*;

#[action(cancel_uncompleted)]
struct SignedOut;

fn main() {}
