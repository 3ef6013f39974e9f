use store_core::prelude::*;

#[state]
#[derive(Default)]
struct Heroes(Vec<String>);

#[state(parts = [Search])]
impl Heroes {}

#[state(part = Search)]
impl Heroes {
    #[action]
    fn search(&mut self, term: String) {
        self.0.retain(|name| name.contains(&term));
    }
}

fn main() {}
