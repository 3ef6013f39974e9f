use store_core::prelude::*;

struct Api;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action]
    fn clear(&mut self, #[inject] _api: Api) {}
}

fn main() {}
