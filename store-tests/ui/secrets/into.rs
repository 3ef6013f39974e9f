use store_core::prelude::*;

#[action(serde)]
#[serde(into = "String")]
struct Token(#[secret] String);

impl From<Token> for String {
    fn from(token: Token) -> Self {
        token.0
    }
}

fn main() {}
