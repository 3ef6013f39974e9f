//! Locks, maps, channels and executors. Nothing here knows what a store is.

pub(crate) mod latch;
pub(crate) mod mailbox;
pub(crate) mod maps;
pub(crate) mod platform;
pub(crate) mod runtime;
pub(crate) mod sync;
pub(crate) mod turn;
pub(crate) mod type_map;
