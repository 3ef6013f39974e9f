use store_core::prelude::*;

#[action]
struct SignedOut;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action(on = SignedOut)]
    fn forget(&mut self, _event: &SignedOut, _keep: usize) {}
}

fn main() {}
