use store_core::prelude::*;

#[derive(Clone)]
struct Hero(String);

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action]
    fn add(&mut self, hero: Hero) {
        self.0.push(hero.0);
    }
}

fn main() {}
