use store_core::prelude::*;

trait Api {}

#[state]
#[derive(Default)]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action]
    fn load(&mut self, _api: &dyn Api) {}
}

fn main() {}
