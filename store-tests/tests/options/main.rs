//! Handler options and action status, on virtual time.

mod backend;
mod cache;
mod guards;
mod policies;
mod retries;
mod status;
mod timing;
