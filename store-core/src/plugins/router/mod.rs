//! The current page as state, typed by your own enum, with guards and a history.
//!
//! Needs the `router` feature.
//!
//! ```
//! use store_core::prelude::*;
//! use store_core::router::{Navigate, Route, Router, Routing, Url};
//!
//! #[derive(Clone, Debug, PartialEq)]
//! enum Page {
//!     Home,
//!     Hero(u32),
//! }
//!
//! impl Route for Page {
//!     fn from_url(url: &Url) -> Option<Self> {
//!         match url.segments()[..] {
//!             [] => Some(Self::Home),
//!             ["heroes", id] => id.parse().ok().map(Self::Hero),
//!             _ => None,
//!         }
//!     }
//!
//!     fn to_url(&self) -> Url {
//!         match self {
//!             Self::Home => Url::root(),
//!             Self::Hero(id) => Url::root().join("heroes").join(id),
//!         }
//!     }
//! }
//!
//! let store = Store::builder().plugin(Router::new(Page::Home)).build()?;
//! store.dispatch(Navigate::to(Page::Hero(7)));
//! assert_eq!(store.select(Routing::<Page>::URL).to_string(), "/heroes/7");
//! store.dispatch(Navigate::Back);
//! assert_eq!(store.select(Routing::<Page>::ROUTE), Page::Home);
//! # Ok::<(), store_core::Error>(())
//! ```

mod actions;
#[cfg(browser)]
mod browser;
mod cursor;
mod error;
mod guard;
mod history;
mod memory;
mod plugin;
mod routing;
mod url;

pub use actions::{Navigate, Navigated};
#[cfg(browser)]
pub use browser::BrowserHistory;
pub use error::RouterError;
pub use guard::{Decision, Transition};
pub use history::{Listener, NavigationHistory, Place};
pub use memory::MemoryHistory;
pub use plugin::Router;
pub use routing::Routing;
pub use url::{Route, Url};
