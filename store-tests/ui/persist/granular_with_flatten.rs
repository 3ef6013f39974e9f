use serde::{Deserialize, Serialize};
use store_core::prelude::*;

#[state(persist(granular))]
#[derive(Serialize, Deserialize)]
struct Settings {
    #[serde(flatten)]
    rest: std::collections::BTreeMap<String, String>,
}

fn main() {}
