use store_core::prelude::*;

#[state]
#[derive(Default)]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action]
    fn clear(&mut self) {
        self.0.clear();
    }
}

fn main() {
    let store = Store::builder().state::<Heroes>().build().unwrap();
    store.dispatch("clear");
}
