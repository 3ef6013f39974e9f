use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action]
    async fn load(&mut self) {
        self.0.clear();
    }
}

fn main() {
    let _ = Load;
}
