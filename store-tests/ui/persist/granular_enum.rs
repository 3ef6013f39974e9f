use serde::{Deserialize, Serialize};
use store_core::prelude::*;

#[state(persist(granular))]
#[derive(Serialize, Deserialize)]
enum Page {
    Home,
}

fn main() {}
