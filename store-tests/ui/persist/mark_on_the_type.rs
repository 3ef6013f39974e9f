use serde::{Deserialize, Serialize};
use store_core::prelude::*;

#[state(serde)]
#[persist]
#[derive(Serialize, Deserialize)]
struct Auth {
    token: String,
}

fn main() {}
