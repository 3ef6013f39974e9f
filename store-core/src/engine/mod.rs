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
mod conditions;
mod dispatch;
pub(crate) mod disturb;
#[cfg(feature = "query")]
mod fetches;
mod finish;
mod handle;
mod intercept;
mod poll;
mod routing;
mod start;

// What else changes a store.
mod batch;
mod children;
mod close;
#[cfg(feature = "serde")]
mod loads;
mod names;
mod plugins;
mod reset;
mod states;
mod status;
mod timers;

pub(crate) use admission::{GATE, check_for_deadlock};
pub(crate) use attempt::{add_undo, cancel_attempt, cancel_latch, supervise, warn_of_lost_write};
pub(crate) use batch::{begin_batch, end_batch};
pub(crate) use children::{add_child, open_child, start_child};
pub(crate) use close::{abort, close};
pub(crate) use conditions::CONDITIONAL_GATE;
pub(crate) use current::{is_locked_here, polled_action};
pub(crate) use dispatch::{Origin, dispatch, dispatch_batch, dispatch_erased};
pub(crate) use events::{listen, unlisten};
pub(crate) use guard::{
    StoreGuard, in_order, lock, lock_open, observe, peek, queue, read, read_open, release_node,
    relock, soon,
};
pub use handle::Dispatch;
pub(crate) use handle::next_idle;
pub(crate) use names::{child_node, free_name, names_node};
pub(crate) use parts::listeners::Listener;
pub use parts::outcome::Failure;
pub(crate) use parts::plugins::{Hooks, Installed};
pub(crate) use parts::policy::Delay;
pub use parts::policy::Policy;
pub(crate) use parts::registry::{Body, KeyOption, Options, SyncFn};
pub(crate) use parts::scope::Scope;
pub(crate) use parts::services::{Need, Service};
pub(crate) use parts::states::Hook;
pub(crate) use parts::status::ByKey;
#[cfg(any(feature = "logger", feature = "serde"))]
pub(crate) use parts::tree::escape;
pub(crate) use parts::tree::{Branch, Life};
pub(crate) use plugins::{add_plugin, flush, flushed, remove_plugins};
pub(crate) use reset::{Replacement, erase, replace, reset};
pub(crate) use routing::invalidate;
pub(crate) use shared::{
    AsyncBody, AsyncOptions, Attempt, Disturb, Ending, HandlerSpec, Locked, Owner, Ownership,
    Retry, Settings, Shared,
};
pub(crate) use states::{
    HandlerId, Registration, StateSpec, add_handler, check_state, install, on_change,
    remove_handler, remove_state,
};
pub(crate) use status::status_node;
pub(crate) use timers::clock_node;
#[cfg(feature = "serde")]
pub(crate) use {
    admission::invalidate_state,
    reset::{put, restart_background},
    shared::UnclaimedData,
    states::cancel_states,
};
#[cfg(feature = "query")]
pub(crate) use {
    attempt::make_attempts,
    fetches::{
        add_awaited, cancel_fetch, expect_queries, latest_dispatch, polled_dispatch, queue_fetch,
    },
    handle::where_blocking_hangs,
    shared::{Limits, Queries},
};
#[cfg(feature = "serde")]
pub(crate) use {
    loads::{carry, carry_over_loads},
    shared::Carried,
};
