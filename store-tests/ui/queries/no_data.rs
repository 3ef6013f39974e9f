use store_core::prelude::*;

#[selector]
async fn article() {
    println!("fetched");
}

fn main() {}
