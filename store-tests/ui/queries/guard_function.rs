use store_core::prelude::*;

pub fn is_ready() -> bool {
    true
}

#[selector(guard = is_ready)]
async fn article() -> u32 {
    1
}

fn main() {}
