//! The store's public face.

mod actions;
mod builder;
mod child;
pub(crate) mod ctx;
mod dispatching;
mod handle;
mod handlers;
#[cfg(any(names_actions, feature = "serde"))]
mod labels;
pub(crate) mod optimistic;
mod plugin;
pub(crate) mod raise;
mod reading;
pub(crate) mod register;
pub(crate) mod signal;
mod signals;
mod states;
mod together;
mod watch;
mod writer;

pub use actions::{Actions, Lagged};
pub use builder::Builder;
pub use child::ChildBuilder;
pub use handle::{Store, WeakStore};
pub use plugin::{Host, Plugin};
pub use signals::Cleanup;
pub use watch::Watch;
