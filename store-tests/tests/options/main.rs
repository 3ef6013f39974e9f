//! Handler options and action status, on virtual time.

mod backend;
mod background;
mod cache;
mod conditions;
mod guards;
mod keyed_actions;
mod newest_status;
mod policies;
mod retries;
mod starved_timers;
mod status;
mod system_sleep;
mod timing;
