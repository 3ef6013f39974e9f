use store_core::prelude::*;

#[state]
#[derive(Default)]
struct Latest<T>(Option<T>);

fn main() {
    let _ = Store::builder().state::<Latest<u8>>();
}
