use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action(share_uncompleted)]
    async fn load(ctx: Ctx<Self>, id: usize) {
        ctx.update(|s| s.0.remove(id));
    }
}

fn main() {}
