use store_core::prelude::*;

#[state]
enum Session {
    Open {
        #[selector]
        user: String,
    },
}

fn main() {}
