use store_core::prelude::*;

#[action]
struct SignedOut;

#[state]
#[derive(Default)]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action(on = SignedOut)]
    fn count(&mut self) -> usize {
        self.0.len()
    }
}

fn main() {}
