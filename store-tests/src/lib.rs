//! Helpers shared by the tests.

mod app;
mod coarse;
mod executor;
mod laptop;
mod log;

pub use app::{App, OnDrop, ended};
pub use coarse::Caseless;
pub use executor::Manual;
pub use laptop::Laptop;
pub use log::Log;

#[cfg(doctest)]
mod manual {
    include!(concat!(env!("OUT_DIR"), "/manual.rs"));
}

/// How many rounds a seeded test plays: `default`, or `STORE_TEST_ROUNDS` for a longer run.
pub fn rounds(default: u64) -> u64 {
    std::env::var("STORE_TEST_ROUNDS")
        .map_or(default, |rounds| rounds.parse().expect("STORE_TEST_ROUNDS must be a number"))
}

/// The message of the panic that `code` must end in.
#[track_caller]
pub fn panic_message<R>(code: impl FnOnce() -> R) -> String {
    let Err(payload) = std::panic::catch_unwind(std::panic::AssertUnwindSafe(code)) else {
        panic!("expected a panic");
    };
    match payload.downcast::<String>() {
        Ok(message) => *message,
        Err(other) => other.downcast_ref::<&str>().expect("a panic with a message").to_string(),
    }
}

/// Asserts that `text` contains each of the parts.
#[macro_export]
macro_rules! assert_mentions {
    ($text:expr, $($part:expr),+ $(,)?) => {{
        let text = $text.to_string();
        $(assert!(text.contains($part), "{:?} is not in: {text}", $part);)+
    }};
}
