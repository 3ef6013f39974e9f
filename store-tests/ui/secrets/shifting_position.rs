use store_core::prelude::*;

#[action(serde)]
struct SignIn(#[serde(skip_serializing_if = "Option::is_none")] Option<u32>, #[secret] String);

fn main() {}
