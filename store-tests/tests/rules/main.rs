//! The twelve rules of `docs/runtime.md`, and the rest of the store's API.

mod api;
mod app;
mod callbacks;
mod cancellation;
mod errors;
mod executors;
mod hooks;
mod nesting;
mod starting;
mod states;
