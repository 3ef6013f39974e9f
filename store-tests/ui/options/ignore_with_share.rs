use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action(ignore_uncompleted, share_uncompleted)]
    async fn load(_ctx: Ctx<Self>) {}
}

fn main() {}
