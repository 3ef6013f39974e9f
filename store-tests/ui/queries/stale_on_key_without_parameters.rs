use store_core::prelude::*;

#[action]
struct Saved(u32);

#[selector(stale_on(Saved, key = |saved| saved.0))]
async fn article() -> u32 {
    1
}

fn main() {}
