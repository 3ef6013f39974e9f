use store_core::prelude::*;

#[state]
struct Timers {
    open: Vec<u32>,
}

#[state]
impl Timers {
    #[action(cancel_unless)]
    async fn tick(_ctx: Ctx<Self>, _id: u32) {}
}

fn main() {}
