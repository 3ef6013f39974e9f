use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action(debounce = "300ms", throttle = "1s")]
    async fn load(_ctx: Ctx<Self>) {}
}

fn main() {}
