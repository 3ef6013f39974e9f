use store_core::prelude::*;

#[state]
#[derive(Clone)]
struct Auth;

#[selector]
async fn article(#[select(Auth::WHOLE)] _auth: &Auth) -> u32 {
    1
}

fn main() {}
