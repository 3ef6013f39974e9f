use store_core::prelude::*;

#[selector(next = |page| Some(page + 1))]
async fn article() -> u32 {
    1
}

fn main() {}
