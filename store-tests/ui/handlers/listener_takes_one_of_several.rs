use store_core::prelude::*;

#[action]
struct SignedOut;

#[action]
struct Expired;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action(on = [SignedOut, Expired])]
    fn forget(&mut self, _event: &SignedOut) {}
}

fn main() {}
