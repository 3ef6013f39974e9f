use serde::{Deserialize, Serialize};
use store_core::prelude::*;

#[state(persist)]
#[derive(Serialize, Deserialize)]
struct Auth {
    #[persist(skip)]
    #[serde(flatten)]
    rest: std::collections::BTreeMap<String, u32>,
}

fn main() {}
