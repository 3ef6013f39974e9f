use store_core::prelude::*;

#[action]
struct Saved(u32);

#[selector(stale_on(Saved, key = |saved| saved.0))]
async fn article(slug: String) -> usize {
    slug.len()
}

fn main() {}
