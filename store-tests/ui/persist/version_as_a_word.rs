use serde::{Deserialize, Serialize};
use store_core::prelude::*;

#[state(persist(version = two))]
#[derive(Serialize, Deserialize)]
struct Auth {
    token: String,
}

fn main() {}
