use store_core::prelude::*;

mod model {
    #[derive(Clone, PartialEq)]
    pub struct Comment {
        pub body: String,
    }

    pub const LIMIT: usize = 100;
}

use model::*;

#[state]
struct Thread(Vec<Comment>);

#[state]
impl Thread {
    #[action]
    fn comment(&mut self, body: String) {
        self.0.truncate(LIMIT);
        self.0.push(Comment { body });
    }

    #[selector]
    fn first(&self) -> Option<&Comment> {
        self.0.first()
    }
}

fn main() {}
