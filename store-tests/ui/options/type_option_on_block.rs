use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state(name = "heroes")]
impl Heroes {
    #[action]
    fn clear(&mut self) {
        self.0.clear();
    }
}

fn main() {}
