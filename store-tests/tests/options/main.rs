//! Handler options and action status, on virtual time.

mod backend;
mod cache;
mod guards;
mod newest_status;
mod policies;
mod retries;
mod starved_timers;
mod status;
mod system_sleep;
mod timing;
