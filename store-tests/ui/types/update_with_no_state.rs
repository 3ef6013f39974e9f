use store_core::prelude::*;

struct Savings(u32);

#[state]
struct Timers {
    open: Vec<u32>,
}

#[state]
impl Timers {
    #[action]
    async fn save(ctx: Ctx<Self>) {
        ctx.update_with(|_, savings: &mut Savings| savings.0 += 1);
    }
}

fn main() {}
