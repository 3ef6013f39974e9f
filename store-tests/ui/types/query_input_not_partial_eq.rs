use store_core::prelude::*;

struct User;

#[selector(eq = |_, _| true)]
fn user() -> User {
    User
}

#[selector]
async fn article(#[select(USER)] _user: &User) -> u32 {
    1
}

fn main() {}
