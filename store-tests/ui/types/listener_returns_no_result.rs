use store_core::prelude::*;

struct Hero;

#[action]
struct SignedOut;

#[state]
#[derive(Default)]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action(on = SignedOut)]
    fn first(&mut self) -> Hero {
        Hero
    }
}

fn main() {}
