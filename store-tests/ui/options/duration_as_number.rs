use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action(timeout = 5)]
    async fn load(_ctx: Ctx<Self>) {}
}

fn main() {}
