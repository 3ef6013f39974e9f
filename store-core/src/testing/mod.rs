//! A store for tests: deterministic, on a virtual clock, and strict about loose ends.
//!
//! Needs the `testing` feature.
//!
//! Start at [`TestStore`].

mod assertions;
mod builder;
mod changes;
mod executor;
mod journal;
mod pace;
mod store;

pub use builder::TestBuilder;
pub use changes::Changes;
pub use store::TestStore;
