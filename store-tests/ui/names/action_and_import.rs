use store_core::prelude::*;

use std::time::Duration;

#[state]
struct Timer(Duration);

#[state]
impl Timer {
    #[action]
    fn duration(&mut self, seconds: u64) {
        self.0 = Duration::from_secs(seconds);
    }
}

fn main() {}
