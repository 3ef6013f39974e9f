use store_core::prelude::*;

struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[selector]
    fn count(&self) -> usize {
        self.0.len()
    }

    #[action]
    fn clear(&mut self) {
        self.0.clear();
    }

    #[action]
    async fn load(ctx: Ctx<Self>) {
        let count = ctx.read(|s| s.0.len());
        ctx.update(|s| s.0.push(count.to_string()));
        ctx.dispatch(Clear);
    }
}

fn main() {}
