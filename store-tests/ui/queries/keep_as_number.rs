use store_core::prelude::*;

#[selector(keep = 300)]
async fn article() -> u32 {
    1
}

fn main() {}
