//! How the plain forms of fallible calls panic.

use crate::graph::tracker;
use crate::model::error::Error;
use crate::support::defer;

pub(crate) trait OrRaise<T> {
    /// The value, or a panic with the error's message.
    fn or_raise(self) -> T;
}

impl<T> OrRaise<T> for Result<T, Error> {
    #[inline]
    #[track_caller]
    fn or_raise(self) -> T {
        match self {
            Ok(value) => value,
            Err(error) => raise(error),
        }
    }
}

#[cold]
#[track_caller]
fn raise(error: Error) -> ! {
    // A computed or an effect is sure to be caught, so it can carry the error itself, quietly.
    if cfg!(panic = "unwind") && tracker::is_in_reader() && defer::is_open() {
        std::panic::resume_unwind(Box::new(error));
    }
    panic!("{error}")
}
