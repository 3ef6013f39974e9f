//! The storage plugin: what is saved, what is loaded, and that nothing is ever lost.

mod backup;
mod children;
mod copies;
mod damage;
#[cfg(unix)]
mod disks;
mod engines;
mod erasing;
mod evolution;
mod failures;
mod fields;
mod following;
mod format;
mod granular;
mod limits;
mod merging;
#[cfg(unix)]
mod model;
mod processes;
mod records;
mod rig;
mod saving;
mod signing_out;
mod values;
