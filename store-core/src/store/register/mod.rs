//! How a `#[state]` block describes its handlers and hooks to the runtime.

mod call;
mod hooks;
mod registrar;
mod route;

pub use call::{Call, HandlerReturn, Inputs, at_one_moment};
pub(crate) use registrar::spec;
pub use registrar::{Block, Listed, Main, Registrar, Routes, State};
pub use route::{Declares, Observes, Route};
