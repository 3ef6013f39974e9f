//! Everything that can be selected, subscribed to or watched.

mod all;
mod clock;
mod combine;
mod handles;
mod optional;
mod selectable;
mod status;

pub use all::{SelectAll, select_all};
pub use clock::Clock;
pub use combine::Whole;
pub use handles::{Definition, KeyedSelector, Reader, Selector, SelectorFamily};
pub use optional::{ChildNames, Optional};
pub use selectable::{Map, Select};
pub use status::{ActionStatus, StatusSelector};
