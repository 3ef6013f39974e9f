use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[on_remove]
    async fn load(_ctx: Ctx<Self>) {}
}

fn main() {}
