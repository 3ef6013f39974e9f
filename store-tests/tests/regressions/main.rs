//! Faults that were found once, and behaviour that no other test would miss.

mod closing;
mod contexts;
mod destructors;
mod masks;
mod moments;
mod narrowing;
mod saving;
mod waiting;
