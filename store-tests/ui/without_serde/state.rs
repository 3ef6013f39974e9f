use store_core::prelude::*;

#[state(persist)]
#[derive(serde::Serialize, serde::Deserialize)]
struct Auth<T> {
    #[secret]
    token: T,
}

// Without the option, the user's own serde needs no feature.
#[state]
#[derive(serde::Serialize)]
struct Pin(#[secret] u32);

fn main() {}
