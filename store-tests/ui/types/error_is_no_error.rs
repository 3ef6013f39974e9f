use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action]
    fn clear(&mut self) -> Result<(), u32> {
        Err(404)
    }
}

fn main() {}
