use store_core::prelude::*;

#[derive(Clone, Debug)]
struct Filter;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action]
    fn filter(&mut self, _by: Filter) {}
}

fn main() {}
