//! States, actions and errors: what the macros describe, and what every later layer speaks of.

pub(crate) mod action;
pub(crate) mod batch;
pub(crate) mod checkpoint;
mod columns;
pub(crate) mod error;
pub(crate) mod event;
pub(crate) mod fields;
pub(crate) mod key;
pub(crate) mod lifecycle;
pub(crate) mod optimistic;
pub(crate) mod plugin;
pub(crate) mod replica;
pub(crate) mod report;
pub(crate) mod state;
pub(crate) mod status;
pub(crate) mod store_id;
pub(crate) mod subscription;
