use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

impl Heroes {
    #[selector]
    fn count(&self) -> usize {
        self.0.len()
    }
}

fn main() {}
