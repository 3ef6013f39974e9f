use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action]
    fn swap(&mut self, (a, b): (usize, usize)) {
        self.0.swap(a, b);
    }
}

fn main() {}
