use store_core::prelude::*;

#[action]
struct Close {
    id: u32,
}

#[state]
struct Timers {
    open: Vec<u32>,
}

#[state]
impl Timers {
    #[action(cancel_on(Close, key = |close| close.id))]
    async fn tick(_ctx: Ctx<Self>, _id: u32) {}
}

fn main() {}
