use store_core::prelude::*;

struct Hero;

#[state]
#[derive(Default)]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action]
    fn first(&mut self) -> Hero {
        Hero
    }
}

fn main() {
    let store = Store::builder().state::<Heroes>().build().unwrap();
    store.dispatch(First);
}
