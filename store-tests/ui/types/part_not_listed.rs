use store_core::prelude::*;

#[state]
#[derive(Default)]
struct Heroes(Vec<String>);

#[state(part = Editing)]
impl Heroes {
    #[action]
    fn clear(&mut self) {
        self.0.clear();
    }
}

fn main() {
    let store = Store::of(Heroes::default);
    store.dispatch(Clear);
}
