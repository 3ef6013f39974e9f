use store_core::prelude::*;

#[selector(next = |page| Some(page.to_string()))]
async fn article(page: Option<u32>) -> u32 {
    page.unwrap_or(0)
}

fn main() {}
