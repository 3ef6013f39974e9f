use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[selector]
    fn names(&self) -> Vec<&String> {
        self.0.iter().collect()
    }
}

fn main() {}
