use store_core::prelude::*;

#[state]
struct Savings(u32);

#[state]
struct Timers {
    open: Vec<u32>,
}

#[state]
impl Timers {
    #[selector]
    fn total(&self, #[write] savings: &mut Savings) -> u32 {
        savings.0
    }
}

fn main() {}
