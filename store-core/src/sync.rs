//! The locks and atomics of the runtime, named in one place.

pub(crate) use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU32};
#[cfg(not(browser))]
pub(crate) use std::thread;
pub(crate) use std::thread_local;

pub(crate) use parking_lot::{Mutex, ReentrantMutex, ReentrantMutexGuard};
