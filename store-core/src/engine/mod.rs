//! Actions from dispatch to outcome.
//!
//! The data and the rules are in [`parts`], and [`shared`] puts them behind the store's one lock.
//! Each other file is one step of the way, as functions that ask the parts and do what they say.
//! docs/architecture.md follows an action through them.

mod parts;
mod shared;

// Around the lock.
mod current;
mod deliver;
mod events;
mod guard;
mod outside;
mod publish;

// The way of an action, from its end to its beginning.
mod admission;
mod attempt;
mod dispatch;
mod finish;
mod handle;
mod intercept;
mod poll;
mod start;

// What else changes a store.
mod batch;
mod close;
mod plugins;
mod states;
mod status;
mod timers;

pub(crate) use admission::{GATE, check_for_deadlock, invalidate};
pub(crate) use attempt::{add_undo, cancel_attempt, cancel_latch, supervise, warn_of_lost_write};
pub(crate) use batch::{begin_batch, end_batch};
pub(crate) use close::{abort, close};
pub(crate) use current::{is_locked_here, polled_action};
pub(crate) use dispatch::{Origin, dispatch, dispatch_batch, dispatch_erased};
pub(crate) use events::{listen, unlisten};
pub(crate) use guard::{
    in_order, lock, lock_open, observe, peek, read, read_open, release_node, relock, soon,
};
pub use handle::Dispatch;
pub(crate) use handle::next_idle;
pub(crate) use parts::listeners::Listener;
pub use parts::outcome::Failure;
pub(crate) use parts::plugins::{Hooks, Installed};
pub(crate) use parts::policy::Delay;
pub use parts::policy::Policy;
pub(crate) use parts::registry::{Body, HandlerId, KeyOption, Options, SyncFn};
pub(crate) use parts::scope::Scope;
pub(crate) use parts::services::{Need, Service};
pub(crate) use parts::states::Hook;
pub(crate) use parts::status::ByKey;
pub(crate) use plugins::{add_plugin, erase, flush, flushed, remove_plugins};
pub(crate) use shared::{
    AsyncBody, AsyncOptions, Attempt, HandlerSpec, Locked, Retry, Settings, Shared,
};
pub(crate) use states::{
    Registration, StateSpec, add_handler, check_state, install, remove_handler, remove_state,
    replace, reset,
};
pub(crate) use status::status_node;
pub(crate) use timers::clock_node;
#[cfg(feature = "serde")]
pub(crate) use {admission::invalidate_state, states::cancel_state};
