#![deny(warnings)]

use store_core::prelude::*;

#[action]
struct SignedOut;

#[state]
#[derive(Default)]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action]
    fn on_signed_out(&mut self, _event: &SignedOut) {
        self.0.clear();
    }
}

fn main() {}
