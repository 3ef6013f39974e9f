use store_core::prelude::*;

struct Refused;

type Checked<T> = Result<T, Refused>;

#[state]
#[derive(Default)]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[action]
    fn check(&mut self) -> Checked<()> {
        Err(Refused)
    }
}

fn main() {}
