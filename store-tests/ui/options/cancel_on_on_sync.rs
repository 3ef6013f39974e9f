use store_core::prelude::*;

#[action]
struct SignedOut;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action(cancel_on = SignedOut)]
    fn clear(&mut self) {
        self.0.clear();
    }
}

fn main() {}
