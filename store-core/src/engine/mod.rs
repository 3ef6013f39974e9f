//! Actions from dispatch to outcome: the queue, runs, cancellation, policies and the life cycle.
//!
//! A *flight* is one dispatch. It has a *part* for each handler; the part of an asynchronous
//! handler is a *run*. All bookkeeping is in [`Inner`], behind the store's one lock; futures and
//! callbacks are run outside it.

mod attempts;
mod cascade;
mod clocks;
mod core;
pub(crate) mod current;
mod deadlock;
mod direct;
mod event;
mod flight;
mod handler;
mod hooks;
mod intercept;
mod key;
mod lanes;
mod launch;
mod listeners;
mod memory;
mod polling;
mod routes;
mod runs;
mod services;
mod settle;
mod shutdown;
mod start;
mod states;
mod status;
mod table;
mod ticket;

pub(crate) use attempts::Attempt;
pub use event::{ActionEvent, Stage};
pub(crate) use handler::{Body, Delay, Handler, Installed, Options, Retry, Site, SyncFn};
pub use handler::{Failure, Policy};
pub(crate) use hooks::Hooks;
pub use hooks::{Cause, Verdict, Write};
pub(crate) use key::Key;
pub(crate) use launch::Origin;
pub(crate) use services::{Need, Service};
pub(crate) use shutdown::Owner;
pub(crate) use states::{Hook, Registration, StateSpec};
pub use status::Status;
pub use ticket::Dispatch;

pub(crate) use self::core::{Core, Inner, Settings};
