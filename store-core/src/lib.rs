//! State management for Rust apps: states, actions with a life cycle, memoized selectors and
//! signals, as three attributes on plain Rust.
//!
//! Start at [`Store`]. The attributes are [`macro@state`], [`macro@selector`] and
//! [`macro@action`]; an asynchronous handler works through a [`Ctx`].

#![warn(missing_docs)]
#![cfg_attr(docsrs, feature(doc_cfg))]

extern crate self as store_core;

// Each group imports only from those above it.

// Building blocks.
mod latch;
mod mailbox;
mod maps;
mod platform;
mod sync;
mod type_map;

// The vocabulary.
mod action;
mod batch;
mod codec;
pub mod entities;
mod error;
mod fields;
mod lifecycle;
mod report;
mod runtime;
mod state;
mod subscription;
mod turn;

// The engine.
mod dispatch;
mod graph;

// The public face.
mod ctx;
mod raise;
mod register;
mod select;
mod signal;
mod store;

// Built on the public face.
mod plugins;
#[cfg(feature = "serde")]
pub mod snapshot;
#[cfg(all(feature = "testing", not(browser)))]
pub mod testing;

#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;

pub use store_macros::{action, selector, state};

pub use action::{Action, ActionId, AnyAction, Keyed};
pub use batch::Batch;
pub use ctx::Ctx;
pub use dispatch::{ActionEvent, Dispatch, Policy, Stage, Status};
pub use entities::Entities;
pub use error::{CancelReason, Error, ErrorKind};
pub use lifecycle::{StateAdded, StoreStarted};
pub use platform::{MaybeSend, MaybeSync};
pub use register::{HandlerReturn, State};
pub use report::Report;
pub use runtime::{Executor, Task};
pub use select::{
    ActionStatus, Clock, KeyedSelector, Map, Select, Selector, SelectorFamily, StatusSelector,
    Whole,
};
pub use signal::{ReadSignal, Signal};
pub use state::StateInfo;
pub use store::{Actions, Builder, Cleanup, Lagged, Store, Watch, WeakStore};
pub use subscription::Subscription;

#[cfg(feature = "devtools")]
pub use plugins::devtools;
#[cfg(feature = "forms")]
pub use plugins::forms;
#[cfg(feature = "logger")]
pub use plugins::logger;
#[cfg(feature = "router")]
pub use plugins::router;
#[cfg(feature = "storage")]
pub use plugins::storage;
#[cfg(feature = "undo")]
pub use plugins::undo;
#[cfg(feature = "websocket")]
pub use plugins::websocket;

/// What most code needs. It never shadows `Result` or `Error`.
pub mod prelude {
    pub use store_macros::{action, selector, state};

    pub use crate::{
        Action as _, ActionStatus as _, Clock, Ctx, Entities, Select as _, State as _, Status,
        Store, Subscription, WeakStore,
    };
}

/// Writing a plugin.
pub mod plugin {
    pub use crate::dispatch::{Cause, Verdict, Write};
    pub use crate::store::{Host, Plugin};
}
