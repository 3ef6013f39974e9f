use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action]
    fn add<T: ToString>(&mut self, name: T) {
        self.0.push(name.to_string());
    }
}

fn main() {}
