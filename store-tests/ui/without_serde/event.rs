use store_core::prelude::*;

#[action(serde)]
#[serde(rename_all = "camelCase")]
struct Renewed<T> {
    #[secret]
    new_token: T,
}

fn main() {}
