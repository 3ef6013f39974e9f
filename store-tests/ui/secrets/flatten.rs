use store_core::prelude::*;

#[action(serde)]
struct SignIn {
    #[secret]
    #[serde(flatten)]
    headers: std::collections::HashMap<String, String>,
}

fn main() {}
