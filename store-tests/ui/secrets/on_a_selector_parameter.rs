use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[selector]
    fn has(&self, #[secret] name: String) -> bool {
        self.0.contains(&name)
    }
}

fn main() {}
