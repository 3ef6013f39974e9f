use store_core::prelude::*;

#[state]
struct Auth {
    #[selector]
    user: u32,
}

#[selector(guard(select = Auth::USER))]
async fn article() -> u32 {
    1
}

fn main() {}
