use store_core::prelude::*;

#[derive(Clone, Debug)]
struct Query {
    page: u32,
}

#[state]
struct Timers {
    open: Vec<u32>,
}

#[state]
impl Timers {
    #[action(key = query.page as u64)]
    async fn tick(_ctx: Ctx<Self>, query: Query) {}
}

fn main() {}
