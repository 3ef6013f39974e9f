use store_core::prelude::*;

#[state]
struct Timers {
    open: Vec<u32>,
}

#[state]
impl Timers {
    #[action]
    fn save(&mut self, #[write] _again: &mut Timers) {}
}

fn main() {}
