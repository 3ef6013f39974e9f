use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action]
    fn add(&mut self, names: Vec<&str>) {
        self.0.push(names.concat());
    }
}

fn main() {}
