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
    async fn load(_ctx: Ctx<Self>) {}
}

fn main() {}
