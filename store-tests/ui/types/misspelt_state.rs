use store_core::prelude::*;

#[state]
#[derive(Default)]
struct Heroes(Vec<String>);

#[state]
impl Heros {
    #[action]
    fn clear(&mut self) {}

    #[action]
    fn sort(&mut self) {}
}

fn main() {}
