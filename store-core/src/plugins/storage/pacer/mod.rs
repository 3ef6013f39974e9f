//! What calls for a save when the delay is over: a thread, or in the browser a timer.

#[cfg(browser)]
mod browser;
#[cfg(not(browser))]
mod native;

#[cfg(browser)]
pub(super) use browser::Pacer;
#[cfg(not(browser))]
pub(super) use native::Pacer;
