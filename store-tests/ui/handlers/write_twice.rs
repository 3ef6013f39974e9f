use store_core::prelude::*;

#[state]
struct Savings(u32);

#[state]
struct Timers {
    open: Vec<u32>,
}

#[state]
impl Timers {
    #[action]
    fn save(&mut self, #[write] _from: &mut Savings, #[write] _to: &mut Savings) {}
}

fn main() {}
