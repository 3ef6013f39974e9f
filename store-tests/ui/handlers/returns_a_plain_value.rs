use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action]
    fn count(&mut self) -> usize {
        self.0.len()
    }
}

fn main() {}
