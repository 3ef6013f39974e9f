use store_core::prelude::*;

#[selector(stale = "30")]
async fn article() -> u32 {
    1
}

fn main() {}
