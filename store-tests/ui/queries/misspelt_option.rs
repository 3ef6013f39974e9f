use store_core::prelude::*;

#[selector(stale_time = "30s")]
async fn article() -> u32 {
    1
}

fn main() {}
