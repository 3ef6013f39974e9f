use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    fn clear(&mut self, #[inject] _name: &String) {}
}

fn main() {}
