use store_core::prelude::*;

struct Article;

#[selector]
async fn article() -> Article {
    Article
}

fn main() {}
