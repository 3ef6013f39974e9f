use store_core::prelude::*;

struct Renamed(String);

#[state]
#[derive(Default)]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action(on = Renamed)]
    fn note(&mut self, renamed: &Renamed) {
        self.0.push(renamed.0.clone());
    }
}

fn main() {}
