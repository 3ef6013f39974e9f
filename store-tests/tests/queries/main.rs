//! Queries, and optimistic edits of their data.

mod app;
mod awaiting;
mod children;
mod edits;
mod hydration;
mod inputs;
mod model;
mod observing;
mod pages;
mod refreshing;
mod shapes;
mod stored;
mod threads;
mod timing;
