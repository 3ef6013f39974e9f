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
    #[action(key = id, cancel_on(Close, by = |close| close.id))]
    async fn tick(_ctx: Ctx<Self>, id: u32) {}
}

fn main() {}
