use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[selector]
    fn count(&self, #[inject] limit: &usize) -> usize {
        self.0.len().min(*limit)
    }
}

fn main() {}
