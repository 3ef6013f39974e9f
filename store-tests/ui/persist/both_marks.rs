use serde::{Deserialize, Serialize};
use store_core::prelude::*;

#[state(persist)]
#[derive(Serialize, Deserialize)]
struct Auth {
    #[persist]
    token: String,
    #[persist(skip)]
    attempts: u32,
}

fn main() {}
