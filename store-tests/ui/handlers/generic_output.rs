use store_core::prelude::*;

#[state]
struct Stack<T>(Vec<T>);

#[state]
impl<T> Stack<T> {
    #[action]
    fn take(&mut self) -> T {
        self.0.remove(0)
    }
}

fn main() {}
