use store_core::prelude::*;

#[state]
struct Feed {
    #[selector(every = "1m")]
    page: u32,
}

fn main() {}
