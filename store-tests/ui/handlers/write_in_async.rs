use store_core::prelude::*;

#[state]
struct Savings(u32);

#[state]
struct Timers {
    open: Vec<u32>,
}

#[state]
impl Timers {
    #[action]
    async fn save(_ctx: Ctx<Self>, #[write] _savings: &mut Savings) {}
}

fn main() {}
