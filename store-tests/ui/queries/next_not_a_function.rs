use store_core::prelude::*;

#[selector(next = 1)]
async fn article(page: Option<u32>) -> u32 {
    page.unwrap_or(0)
}

fn main() {}
