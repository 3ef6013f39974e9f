use store_core::prelude::*;

#[action]
struct SignedOut;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action(on = SignedOut, queue, key = 7)]
    async fn load(_ctx: Ctx<Self>) {}
}

fn main() {}
