use store_core::prelude::*;

#[derive(serde::Serialize, serde::Deserialize)]
#[state(serde)]
struct Auth {
    #[secret]
    token: String,
}

fn main() {}
