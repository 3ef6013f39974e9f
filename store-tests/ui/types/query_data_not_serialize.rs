use store_core::prelude::*;

#[derive(PartialEq)]
struct Article;

#[selector(persist)]
async fn article() -> Article {
    Article
}

fn main() {}
