use store_core::prelude::*;

#[derive(Debug)]
#[state]
struct Auth {
    #[secret]
    token: String,
}

fn main() {}
