use store_core::prelude::*;

#[state]
#[derive(Default)]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[selector]
    fn names(&self) -> impl Iterator<Item = &String> {
        self.0.iter()
    }
}

fn main() {
    let store = Store::of(Heroes::default);
    store.select(Heroes::NAMES);
}
