use store_core::prelude::*;

struct SignedOut;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action(on = SignedOut)]
    fn clear(&mut self) {
        self.0.clear();
    }
}

fn main() {}
