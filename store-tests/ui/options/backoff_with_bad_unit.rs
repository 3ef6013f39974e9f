use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action(retry(backoff = "1 sec"))]
    async fn load(_ctx: Ctx<Self>) {}
}

fn main() {}
