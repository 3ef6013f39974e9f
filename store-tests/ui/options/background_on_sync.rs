use store_core::prelude::*;

#[state]
struct Timers {
    open: Vec<u32>,
}

#[state]
impl Timers {
    #[on_init(background)]
    fn poll(&mut self) {}
}

fn main() {}
