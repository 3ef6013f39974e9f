use store_core::prelude::*;

#[state]
#[derive(Default)]
struct Heroes(Vec<String>);

#[state(parts = [Editing, Editing])]
impl Heroes {}

#[state(part = Editing)]
impl Heroes {
    #[action]
    fn clear(&mut self) {
        self.0.clear();
    }
}

fn main() {}
