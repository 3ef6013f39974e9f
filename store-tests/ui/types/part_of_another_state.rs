use store_core::prelude::*;

#[state]
#[derive(Default)]
struct Heroes(Vec<String>);

#[state(parts = [Counting])]
impl Heroes {}

#[state]
struct Tally(u32);

#[state(part = Counting)]
impl Tally {}

fn main() {}
