use store_core::prelude::*;

#[state]
struct Feed;

#[selector]
async fn article(_ctx: Ctx<Feed>) -> u32 {
    1
}

fn main() {}
