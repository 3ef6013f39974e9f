use store_core::prelude::*;

#[state]
#[derive(Default)]
struct Heroes(Vec<String>);

fn main() {
    let _ = Store::builder().state::<Heroes>();
}
