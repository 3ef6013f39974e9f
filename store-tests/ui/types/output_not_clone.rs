use store_core::prelude::*;

struct Hero;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action]
    fn first(&mut self) -> Result<Hero, std::fmt::Error> {
        Ok(Hero)
    }
}

fn main() {}
