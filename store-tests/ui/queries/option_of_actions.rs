use store_core::prelude::*;

#[selector(cancel_uncompleted)]
async fn article() -> u32 {
    1
}

fn main() {}
