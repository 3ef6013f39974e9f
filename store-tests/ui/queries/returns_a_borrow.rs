use store_core::prelude::*;

#[selector]
async fn article(slug: &str) -> &str {
    slug
}

fn main() {}
