use store_core::prelude::*;

#[state]
struct Timers {
    open: Vec<u32>,
}

#[state]
impl Timers {
    #[selector]
    fn is_open(&self, id: u32) -> bool {
        self.open.contains(&id)
    }

    #[action(cancel_unless = Self::IS_OPEN.with(id))]
    fn tick(&mut self, id: u32) {
        self.open.push(id);
    }
}

fn main() {}
