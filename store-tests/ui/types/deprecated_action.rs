#![deny(deprecated)]

use store_core::prelude::*;

#[state]
#[derive(Default)]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[deprecated = "use `Remove`"]
    #[action]
    fn clear(&mut self) {
        self.0.clear();
    }
}

fn main() {
    let store = Store::of(Heroes::default);
    store.dispatch(Clear);
}
