use store_core::prelude::*;

#[state]
struct Heroes(Vec<String>);

#[state]
impl Heroes {
    #[selector]
    fn even(#[select(Self::ODD)] odd: bool) -> bool {
        !odd
    }

    #[selector]
    fn odd(#[select(Self::EVEN)] even: bool) -> bool {
        !even
    }
}

fn main() {}
