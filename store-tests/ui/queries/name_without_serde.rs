use store_core::prelude::*;

#[selector(name = "articles")]
async fn article() -> u32 {
    1
}

fn main() {}
