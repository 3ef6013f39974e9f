use serde::{Deserialize, Serialize};
use store_core::prelude::*;

#[state(persist)]
#[derive(Serialize, Deserialize)]
struct Auth {
    #[persist(ignore)]
    token: String,
}

fn main() {}
