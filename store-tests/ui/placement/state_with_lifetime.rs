use store_core::prelude::*;

#[state]
struct Heroes<'a> {
    all: &'a [String],
}

fn main() {}
