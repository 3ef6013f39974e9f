use store_core::prelude::*;

fn is_transient(_: &std::io::Error) -> bool {
    true
}

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action(retry(when = is_transient))]
    async fn load(_ctx: Ctx<Self>) -> Result<(), std::fmt::Error> {
        Ok(())
    }
}

fn main() {}
