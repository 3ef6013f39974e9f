use store_core::prelude::*;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Id(u32);

#[selector]
async fn article(id: Id) -> u32 {
    id.0
}

fn main() {}
