use store_core::prelude::*;

struct Savings(u32);

#[state]
struct Timers {
    open: Vec<u32>,
}

#[state]
impl Timers {
    #[action]
    fn save(&mut self, #[write] savings: &mut Savings) {
        savings.0 += 1;
    }
}

fn main() {}
