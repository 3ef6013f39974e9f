use store_core::prelude::*;

#[action(serde)]
#[serde(tag = "kind")]
enum Credential {
    Headers(#[secret] std::collections::HashMap<String, String>),
}

fn main() {}
