use store_core::prelude::*;

struct Api;

#[state]
#[derive(Default)]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action]
    async fn load(_ctx: Ctx<Self>, _api: &Api) {}
}

fn main() {}
