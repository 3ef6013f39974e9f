use store_core::prelude::*;

#[selector(stale = "30s")]
fn article() -> u32 {
    1
}

fn main() {}
