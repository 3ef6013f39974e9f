//! The twelve rules of `docs/runtime.md`, and the rest of the store's API.

mod api;
mod app;
mod backlog;
mod batches;
mod callbacks;
mod canceled_runs;
mod cancellation;
mod delivery;
mod dropped_futures;
mod errors;
mod executors;
mod hooks;
mod large_work;
mod late_writes;
mod nesting;
mod payloads;
mod runaways;
mod several_states;
mod starting;
mod states;
mod threads;
