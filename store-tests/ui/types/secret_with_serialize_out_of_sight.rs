use store_core::prelude::*;

#[derive(serde::Serialize)]
#[action]
struct Token(#[secret] String);

fn main() {}
