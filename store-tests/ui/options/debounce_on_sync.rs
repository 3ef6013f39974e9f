use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action(debounce = "300ms")]
    fn clear(&mut self) {
        self.0.clear();
    }
}

fn main() {}
