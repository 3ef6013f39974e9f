//! Locks, maps, queues and executors. Nothing here knows what a store is.

pub(crate) mod address;
#[cfg(not(browser))]
pub(crate) mod bell;
pub(crate) mod cell;
pub(crate) mod defer;
pub(crate) mod few;
pub(crate) mod handle;
pub(crate) mod id_map;
pub(crate) mod latch;
pub(crate) mod mailbox;
pub(crate) mod maps;
pub(crate) mod platform;
pub(crate) mod queue;
pub(crate) mod runtime;
pub(crate) mod sync;
pub(crate) mod type_map;
#[cfg(all(browser, any(feature = "query", feature = "storage")))]
pub(crate) mod window_event;
