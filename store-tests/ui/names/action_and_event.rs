use store_core::prelude::*;

#[action]
struct SignedOut;

#[state]
#[derive(Default)]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action]
    fn signed_out(&mut self) {
        self.0.clear();
    }
}

fn main() {
    let store = Store::of(Heroes::default);
    store.dispatch(SignedOut);
}
