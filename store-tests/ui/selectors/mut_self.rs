use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[selector]
    fn count(&mut self) -> usize {
        self.0.len()
    }
}

fn main() {
    let _ = Heroes::COUNT;
}
