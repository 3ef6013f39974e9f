use store_core::prelude::*;

#[selector]
async fn article() -> u32 {
    1
}

fn main() {}
