use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action(throttle = "1s")]
    fn clear(&mut self) {
        self.0.clear();
    }
}

fn main() {}
