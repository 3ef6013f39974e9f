use store_core::prelude::*;

#[selector]
async fn article(#[select(USR)] user: u32) -> u32 {
    user
}

fn main() {}
