use store_core::prelude::*;

#[derive(Clone, Debug)]
#[action]
struct SignedOut;

fn main() {}
