//! Undo and redo for a `Clone` state. Start at [`History`].
//!
//! Needs the `undo` feature.

mod history;
mod parts;
mod timeline;

pub use history::History;
pub use timeline::{ClearHistory, Redo, Undo};
