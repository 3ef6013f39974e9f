use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action]
    fn first(&mut self) -> Result<&str, std::fmt::Error> {
        Ok(&self.0[0])
    }
}

fn main() {}
