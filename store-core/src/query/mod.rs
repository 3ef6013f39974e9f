//! Queries: asynchronous selectors, which fetch their data while something observes them.
//!
//! Needs the `query` feature.
//!
//! ```
//! use store_core::prelude::*;
//! use store_core::query::Query;
//!
//! #[selector(stale = "30s", retry)]
//! async fn article(slug: String) -> Result<String, std::io::Error> {
//!     Ok(format!("All about {slug}"))
//! }
//!
//! let store = Store::builder().build()?;
//! let _guard = store.subscribe(ARTICLE.with("owls".into()), |article: &Query<String>| {
//!     println!("{:?}", article.data());
//! });
//! assert_eq!(*store.fetch(ARTICLE.with("owls".into())).wait()?, "All about owls");
//! # Ok::<(), store_core::Error>(())
//! ```

// What a query is.
mod clock;
pub(crate) mod definition;
mod events;
mod inputs;
mod pages;
mod rules;
pub(crate) mod source;
mod value;

// What the store keeps of it, and does about it.
#[cfg(browser)]
mod browser;
mod entry;
mod fetch;
mod hooks;
mod node;
mod settle;
mod table;
mod timing;

// How it is used.
mod calls;
mod fetching;
mod handles;
#[cfg(feature = "serde")]
pub(crate) mod hydration;
#[cfg(feature = "serde")]
pub(crate) mod stored;
mod suspense;
mod waiter;

pub use events::{Focused, Online};
pub use fetch::Fetch;
pub use fetching::Fetching;
pub use handles::{QueryFamily, QuerySelector};
pub use pages::Pages;
pub use value::Query;

/// What this project's adapters build on. It is not for apps.
#[doc(hidden)]
pub mod adapter {
    #[cfg(feature = "serde")]
    pub use super::hydration::{
        dehydrate_queries, dehydrate_selector, dehydrate_states, hydrate, serve,
    };
    pub use super::suspense::{Loading, loading};
}
