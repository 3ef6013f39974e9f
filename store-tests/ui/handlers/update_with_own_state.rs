use store_core::prelude::*;

#[state]
struct Timers {
    open: Vec<u32>,
}

#[state]
impl Timers {
    #[action]
    async fn save(ctx: Ctx<Self>) {
        ctx.update_with(|s, again: &mut Self| s.open.append(&mut again.open));
    }
}

fn main() {}
