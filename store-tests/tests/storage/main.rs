//! The storage plugin: what is saved, what is loaded, and that nothing is ever lost.

mod damage;
mod engines;
mod evolution;
mod failures;
mod fields;
mod format;
mod limits;
mod processes;
mod rig;
mod saving;
mod values;
