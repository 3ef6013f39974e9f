//! Tour of Heroes in the terminal. Start reading at [`states`]: all that the app does is there.

pub mod api;
pub mod demo;
mod feed;
pub mod options;
pub mod server;
pub mod states;
pub mod ui;
