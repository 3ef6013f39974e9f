use store_core::prelude::*;

#[state]
#[derive(Default)]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[selector]
    fn count(&self) -> usize {
        self.0.len()
    }
}

fn main() {
    let store = Store::builder().state::<Heroes>().build().unwrap();
    store.select(Heroes::count);
}
