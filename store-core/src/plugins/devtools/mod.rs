//! Redux DevTools: see every action and state, and travel between them.
//!
//! Needs the `devtools` feature.
//!
//! Add the [`DevTools`] plugin. A native program connects to the `redux-devtools` server, and a
//! page to the browser extension.

mod agent;
mod command;
#[cfg(browser)]
mod extension;
mod history;
mod label;
mod lifted;
mod plugin;
mod recorder;
mod remote;
mod tree;
mod typed;

pub use plugin::DevTools;
