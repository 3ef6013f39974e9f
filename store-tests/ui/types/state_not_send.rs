use store_core::prelude::*;

#[state]
struct Heroes {
    all: std::rc::Rc<String>,
}

fn main() {}
