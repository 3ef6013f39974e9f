use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[selector]
    fn count(&self) -> std::cell::Cell<usize> {
        self.0.len().into()
    }
}

fn main() {}
