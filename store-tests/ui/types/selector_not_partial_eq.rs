use store_core::prelude::*;

struct Hero;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[selector]
    fn first(&self) -> Hero {
        Hero
    }
}

fn main() {}
