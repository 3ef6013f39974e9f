//! Where the bytes go.

#[cfg(not(browser))]
mod commit;
#[cfg(not(browser))]
mod disk;
mod engine;
#[cfg(not(browser))]
mod files;
#[cfg(browser)]
mod indexed;
mod memory;
#[cfg(not(browser))]
mod names;
mod records;
mod size;
#[cfg(all(feature = "sqlite", not(browser)))]
mod sqlite;
#[cfg(not(browser))]
mod watch;
#[cfg(browser)]
mod web;

pub(super) use engine::Shared;
pub use engine::{Engine, Listener};
#[cfg(not(browser))]
pub use files::Files;
#[cfg(browser)]
pub(super) use indexed::IndexedDb;
pub use memory::Memory;
pub(super) use records::{Edit, Records, RowRecord};
pub(super) use size::check_size;
#[cfg(all(feature = "sqlite", not(browser)))]
pub use sqlite::Sqlite;
#[cfg(browser)]
pub use web::WebStorage;
