use store_core::prelude::*;

#[state]
#[derive(Default)]
struct Tally {
    #[selector]
    count: u32
    #[selector]
    limit: u32,
}

fn main() {
    Store::of(Tally::default).select((Tally::COUNT, Tally::LIMIT));
}
