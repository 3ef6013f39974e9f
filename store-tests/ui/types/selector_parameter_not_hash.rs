use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[selector]
    fn longer(&self, than: f32) -> bool {
        self.0.len() as f32 > than
    }
}

fn main() {}
