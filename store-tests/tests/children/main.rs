//! Child stores.

mod app;
mod events;
mod life;
mod lookup;
mod model;
mod order;
mod plugins;
mod snapshots;
