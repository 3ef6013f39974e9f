use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[selector]
    async fn count(&self) -> usize {
        self.0.len()
    }
}

fn main() {}
