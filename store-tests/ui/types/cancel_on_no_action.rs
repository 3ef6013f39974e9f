use store_core::prelude::*;

struct SignedOut;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action(cancel_on = SignedOut)]
    async fn load(_ctx: Ctx<Self>) {}
}

fn main() {}
