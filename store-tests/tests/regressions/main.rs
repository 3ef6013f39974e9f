//! Faults that were found once, and behaviour that no other test would miss.

mod closing;
mod destructors;
mod waiting;
