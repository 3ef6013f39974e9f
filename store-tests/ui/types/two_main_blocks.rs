use store_core::prelude::*;

#[state]
#[derive(Default)]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action]
    fn clear(&mut self) {
        self.0.clear();
    }
}

#[state]
impl Heroes {
    #[selector]
    fn count(&self) -> usize {
        self.0.len()
    }
}

fn main() {
    let _ = Store::of(Heroes::default);
}
