use store_core::prelude::*;

#[selector(every = "0s")]
async fn article() -> u32 {
    1
}

fn main() {}
