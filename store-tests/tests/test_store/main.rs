//! The test store: its clock, its record, its set-up and the wording of its failures.

mod app;
mod failures;
mod record;
mod setup;
mod time;
