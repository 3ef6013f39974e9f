use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action(guard(select = Self::COUNT))]
    fn clear(&mut self) {
        self.0.clear();
    }

    #[selector]
    fn count(&self) -> usize {
        self.0.len()
    }
}

fn main() {}
