use store_core::prelude::*;

#[state]
struct Timers {
    open: Vec<u32>,
}

#[state]
impl Timers {
    #[selector]
    fn count(&self) -> usize {
        self.open.len()
    }

    #[action(cancel_unless = Self::COUNT)]
    async fn tick(_ctx: Ctx<Self>, _id: u32) {}
}

fn main() {}
