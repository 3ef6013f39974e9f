use store_core::prelude::*;

#[action]
pub struct SignedOut;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action(SignedOut)]
    fn forget(&mut self) {}
}

fn main() {}
