use store_core::prelude::*;

const LIMIT: u64 = 5;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action(timeout = LIMIT)]
    async fn load(_ctx: Ctx<Self>) {}
}

fn main() {}
