use store_core::prelude::*;

#[state]
#[derive(Default)]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[selector]
    fn name(&self, id: usize) -> &str {
        &self.0[id]
    }
}

fn main() {
    let store = Store::builder().state::<Heroes>().build().unwrap();
    store.select(Heroes::NAME);
}
