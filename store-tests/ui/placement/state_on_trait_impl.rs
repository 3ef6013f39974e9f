use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Drop for Heroes {
    #[action]
    fn drop(&mut self) {}
}

fn main() {}
