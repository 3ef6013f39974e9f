use store_core::prelude::*;

async fn fetch() -> Vec<String> {
    Vec::new()
}

#[state]
#[derive(Default)]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action]
    async fn load(ctx: Ctx<Self>) {
        ctx.update(async |s| s.0 = fetch().await);
    }
}

fn main() {}
