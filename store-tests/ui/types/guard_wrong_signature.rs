use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action(guard = Self::is_ready)]
    fn clear(&mut self) {
        self.0.clear();
    }

    fn is_ready(&self) -> bool {
        true
    }
}

fn main() {}
