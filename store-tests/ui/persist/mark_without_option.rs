use serde::{Deserialize, Serialize};
use store_core::prelude::*;

#[state(serde)]
#[derive(Serialize, Deserialize)]
struct Auth {
    #[persist]
    token: String,
}

fn main() {}
