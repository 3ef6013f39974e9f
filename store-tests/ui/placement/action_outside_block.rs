use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

impl Heroes {
    #[action]
    fn clear(&mut self) {
        self.0.clear();
    }
}

fn main() {}
