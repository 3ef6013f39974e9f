use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action]
    async fn load() {}
}

fn main() {}
