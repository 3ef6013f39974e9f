use store_core::prelude::*;

#[state]
struct Savings(u32);

#[state]
#[derive(Clone)]
struct Timers {
    open: Vec<u32>,
}

#[state]
impl Timers {
    #[action(atomic)]
    fn save(&mut self, #[write] savings: &mut Savings) {
        savings.0 += 1;
    }
}

fn main() {}
