use store_core::prelude::*;

#[state]
struct Savings(u32);

#[state]
struct Timers {
    open: Vec<u32>,
}

#[state]
impl Timers {
    pub fn save(&mut self, #[write] _savings: &mut Savings) {}
}

fn main() {}
