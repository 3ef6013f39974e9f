use serde::{Deserialize, Serialize};
use store_core::prelude::*;

fn v0_to_v1<T>(_: &mut T) {}

#[state(persist(migrate = [v0_to_v1]))]
#[derive(Serialize, Deserialize)]
struct Auth {
    token: String,
}

fn main() {}
