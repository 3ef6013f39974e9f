use serde::{Deserialize, Serialize};
use store_core::prelude::*;

#[state(persist)]
#[derive(Serialize, Deserialize)]
struct Auth(String, #[persist(skip)] u32);

fn main() {}
