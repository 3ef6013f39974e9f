use store_core::prelude::*;

struct Opened {
    id: u32,
}

#[state]
struct Heroes(Vec<u32>);

#[state]
impl Heroes {
    #[action(on = Opened, queue, key = |opened| opened.id)]
    async fn note(ctx: Ctx<Self>, opened: &Opened) {
        ctx.update(|s| s.0.push(opened.id));
    }
}

fn main() {}
