use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action(timeout = "5s")]
    fn clear(&mut self) {
        self.0.clear();
    }
}

fn main() {}
