use store_core::prelude::*;

#[action(serde)]
#[serde(untagged)]
enum Credential {
    Token(#[secret] String),
}

fn main() {}
