use store_core::prelude::*;

#[action(serde)]
struct SignIn {
    #[secret]
    #[cfg_attr(unix, serde(rename = "pw"))]
    password: String,
}

fn main() {}
