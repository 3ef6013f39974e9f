//! Everything that can be selected, subscribed to or watched.

mod clock;
mod combine;
mod handles;
mod selectable;
mod status;

pub use clock::Clock;
pub use combine::Whole;
pub use handles::{Definition, KeyedSelector, Reader, Selector, SelectorFamily};
pub use selectable::{Map, Select};
pub use status::{ActionStatus, StatusSelector};
