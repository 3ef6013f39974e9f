use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[selector]
    fn count(&self) -> usize {
        self.0.len()
    }

    #[selector]
    fn label(#[select(Self::COUNT)] count: &String) -> String {
        format!("{count} heroes")
    }
}

fn main() {}
