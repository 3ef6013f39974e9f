use store_core::prelude::*;

#[derive(Clone, Debug, PartialEq, Eq)]
struct Zoom;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action(queue, key = zoom)]
    async fn load(_ctx: Ctx<Self>, zoom: Zoom) {
        println!("{zoom:?}");
    }
}

fn main() {}
