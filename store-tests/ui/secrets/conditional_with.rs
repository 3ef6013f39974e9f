use store_core::prelude::*;

#[action(serde)]
struct SignIn {
    #[secret]
    #[cfg_attr(all(), serde(serialize_with = "serde::Serialize::serialize"))]
    password: String,
}

fn main() {}
