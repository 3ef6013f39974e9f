use store_core::prelude::*;

struct Saved;

#[selector(stale_on = Saved)]
async fn article() -> u32 {
    1
}

fn main() {}
