use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action(retry)]
    fn clear(&mut self) {
        self.0.clear();
    }
}

fn main() {}
