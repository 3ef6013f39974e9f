//! Writes the items that go beside the user's. They describe; the runtime does the work.

mod action;
mod arguments;
mod block;
mod bounds;
mod data;
mod debug;
mod mask;
mod module;
mod persist;
mod register;
mod route;
mod runtime;
mod secrets;
mod selector;

pub use block::block;
pub use data::{event, state_type};
pub use selector::free_selector;
