use store_core::prelude::*;

#[selector(stale = "30s")]
async fn article(slug: String) -> usize {
    slug.len().
}

fn main() {
    let _ = ARTICLE.with("owls".into());
}
