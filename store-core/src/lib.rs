//! State management for Rust apps: states, actions with a life cycle, memoized selectors and
//! signals, as three attributes on plain Rust.
//!
//! Start at [`Store`]. The attributes are [`macro@state`], [`macro@selector`] and
//! [`macro@action`]; an asynchronous handler works through a [`Ctx`].
//!
//! # Features
//!
//! None is on by default.
//!
//! | Feature | Adds |
//! |---|---|
//! | `testing` | The module `testing`: a test store on a virtual clock |
//! | `query` | Asynchronous selectors, and the module `query` |
//! | `serde` | The `serde` option of the attributes, and the module `snapshot` |
//! | `storage`, `sqlite` | The module `storage`, for `#[state(persist)]`; its SQLite engine |
//! | `devtools`, `forms`, `logger`, `router`, `undo`, `websocket` | The module of that name |
//! | `anyhow` | [`Error::downcast_ref`] looks inside an `anyhow::Error` |

#![warn(missing_docs)]
#![cfg_attr(docsrs, feature(doc_cfg))]

extern crate self as store_core;

// The layers, from the bottom up. docs/architecture.md says what each knows.
mod support;

#[cfg_attr(
    not(feature = "storage"),
    allow(dead_code, reason = "other features use only part of it")
)]
mod codec;
pub mod entities;
mod model;

mod graph;

mod engine;

mod select;
mod store;

mod plugins;
#[cfg(feature = "query")]
pub mod query;
#[cfg(feature = "serde")]
pub mod snapshot;
#[cfg(all(feature = "testing", not(browser)))]
pub mod testing;

#[doc(hidden)]
#[path = "private/mod.rs"]
pub mod __private;

/// ```
/// # use store_core::prelude::*;
/// #[action]
/// struct SignedOut;
///
/// # #[state] struct Cart { items: Vec<u32> }
/// #[state]
/// impl Cart {
///     #[action]
///     fn add_item(&mut self, id: u32) {
///         self.items.push(id);
///     }
///
///     #[action(on = SignedOut)]
///     fn empty(&mut self) {
///         self.items.clear();
///     }
/// }
///
/// let store = Store::of(|| Cart { items: vec![1] });
/// store.dispatch_all((SignedOut, AddItem { id: 7 }));
/// assert_eq!(store.read(|cart: &Cart| cart.items.clone()), [7]);
/// ```
pub use store_macros::action;
/// ```
/// # use store_core::prelude::*;
/// # #[state] struct Cart { prices: Vec<u32> }
/// #[state]
/// impl Cart {
///     #[selector]
///     fn total(&self) -> u32 {
///         self.prices.iter().sum()
///     }
/// }
///
/// #[selector]
/// fn share(people: u32, #[select(Cart::TOTAL)] total: u32) -> u32 {
///     total / people
/// }
///
/// let store = Store::of(|| Cart { prices: vec![4, 6] });
/// assert_eq!(store.select(SHARE.with(2)), 5);
/// ```
pub use store_macros::selector;
/// ```
/// # use store_core::prelude::*;
/// #[state]
/// #[derive(Default)]
/// struct Settings {
///     #[selector]
///     dark: bool,
/// }
///
/// let store = Store::builder().state::<Settings>().build()?;
/// assert!(!store.select(Settings::DARK));
/// # Ok::<(), store_core::Error>(())
/// ```
pub use store_macros::state;

pub use engine::{Dispatch, Policy};
pub use entities::Entities;
pub use model::action::{Action, ActionId, AnyAction, Keyed};
pub use model::batch::Batch;
pub use model::error::{CancelReason, Error, ErrorKind};
pub use model::event::{ActionEvent, Stage};
pub use model::lifecycle::{StateAdded, StoreStarted};
pub use model::optimistic::Optimistic;
pub use model::report::Report;
pub use model::state::StateInfo;
pub use model::status::Status;
pub use model::subscription::Subscription;
pub use select::{
    ActionStatus, ChildNames, Clock, KeyedSelector, Map, Optional, Select, SelectAll, Selector,
    SelectorFamily, StatusSelector, Whole, select_all,
};
pub use store::ctx::Ctx;
pub use store::optimistic::OptimisticEdit;
pub use store::register::{HandlerReturn, State};
pub use store::signal::{ReadSignal, Signal};
pub use store::{Actions, Builder, ChildBuilder, Cleanup, Lagged, Store, Watch, WeakStore};
pub use support::platform::{MaybeSend, MaybeSync};
pub use support::runtime::{Executor, Task};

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
    pub use crate::model::plugin::{Cause, Interests, Verdict, Write};
    pub use crate::store::{Host, Plugin};
}
