use store_core::prelude::*;

mod model {
    pub struct Heroes(pub Vec<String>);
}

#[state]
impl model::Heroes {
    #[selector]
    fn count(&self) -> usize {
        self.0.len()
    }

    #[action]
    fn clear(&mut self) {
        self.0.clear();
    }
}

fn main() {}
