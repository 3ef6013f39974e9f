use store_core::prelude::*;

#[state]
#[derive(Default)]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action]
    fn parse(&mut self, text: String) -> Result<(), Box<dyn std::error::Error>> {
        self.0.truncate(text.parse()?);
        Ok(())
    }
}

fn main() {}
