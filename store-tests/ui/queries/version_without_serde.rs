use store_core::prelude::*;

#[selector(version = 2)]
async fn article() -> u32 {
    1
}

fn main() {}
