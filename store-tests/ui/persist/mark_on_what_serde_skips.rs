use serde::{Deserialize, Serialize};
use store_core::prelude::*;

#[state(persist)]
#[derive(Serialize, Deserialize)]
struct Auth {
    #[persist]
    #[serde(skip)]
    token: String,
}

fn main() {}
