use store_core::prelude::*;

#[state]
#[derive(Default)]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action]
    fn add(&mut self, name: String) {
        self.0.push(name);
    }
}

#[state]
struct Tally(u32);

#[state]
impl Tally {
    #[action]
    fn add(&mut self, amount: u32) {
        self.0 += amount;
    }
}

fn main() {}
