//! The router plugin.

mod app;
mod guards;
mod history;
mod navigation;
mod rewinding;
mod urls;
