use store_core::prelude::*;

#[state]
#[derive(Default)]
struct Tally {
    #[selector]
    count: u32,
}

#[state]
impl Tally {
    #[selector]
    fn count(&self) -> u32 {
        self.count
    }
}

fn main() {
    Store::of(Tally::default).select(Tally::COUNT);
}
