use store_core::prelude::*;

#[state]
#[derive(Default)]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action]
    fn add(&mut self, name: std::rc::Rc<str>) {
        self.0.push(name.to_string());
    }
}

fn main() {}
