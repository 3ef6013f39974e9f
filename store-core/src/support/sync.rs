//! The locks and atomics of the runtime, named in one place.
//!
//! `.ci/interleavings` builds with `--cfg store_shuttle`, which swaps them for ones that let
//! shuttle decide which thread goes next.

/// A page has one thread, and need not carry the code that is about others.
pub(crate) const HAS_THREADS: bool = !cfg!(all(browser, not(target_feature = "atomics")));

#[cfg(not(store_shuttle))]
pub(crate) use real::*;
#[cfg(store_shuttle)]
pub(crate) use scheduled::*;

#[cfg(not(store_shuttle))]
mod real {
    pub(crate) use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU32};
    pub(crate) use std::thread_local;
    #[cfg(not(browser))]
    pub(crate) use std::{sync as blocking, thread};

    #[cfg(not(all(browser, not(target_feature = "atomics"))))]
    pub(crate) use parking_lot::{Mutex, ReentrantMutex, ReentrantMutexGuard};

    #[cfg(all(browser, not(target_feature = "atomics")))]
    pub(crate) use super::one_thread::*;
}

#[cfg(all(browser, not(target_feature = "atomics")))]
mod one_thread {
    use std::ops::Deref;
    use std::sync::{MutexGuard, PoisonError};

    use send_wrapper::SendWrapper;

    pub(crate) struct Mutex<T>(std::sync::Mutex<T>);

    impl<T> Mutex<T> {
        pub(crate) fn new(value: T) -> Self {
            Self(std::sync::Mutex::new(value))
        }

        pub(crate) fn lock(&self) -> MutexGuard<'_, T> {
            self.0.lock().unwrap_or_else(PoisonError::into_inner)
        }
    }

    pub(crate) struct ReentrantMutex<T>(SendWrapper<T>);
    pub(crate) struct ReentrantMutexGuard<'a, T>(&'a T);

    impl<T> ReentrantMutex<T> {
        pub(crate) fn new(value: T) -> Self {
            Self(SendWrapper::new(value))
        }

        pub(crate) fn lock(&self) -> ReentrantMutexGuard<'_, T> {
            ReentrantMutexGuard(&self.0)
        }
    }

    impl<T> Deref for ReentrantMutexGuard<'_, T> {
        type Target = T;

        fn deref(&self) -> &T {
            self.0
        }
    }
}

#[cfg(store_shuttle)]
mod scheduled {
    use std::sync::PoisonError;

    use shuttle::sync::MutexGuard;
    pub(crate) use shuttle::sync::atomic::{AtomicBool, AtomicU8, AtomicU32};
    pub(crate) use shuttle::{sync as blocking, thread};

    /// Shuttle's own macro takes no statements in a `const` block.
    macro_rules! scheduled_local {
        ($(static $name:ident: $type:ty = const $value:block;)*) => {
            shuttle::thread_local! { $(static $name: $type = $value;)* }
        };
    }
    pub(crate) use scheduled_local as thread_local;

    /// Like parking_lot's, it is never poisoned.
    pub(crate) struct Mutex<T>(shuttle::sync::Mutex<T>);

    impl<T> Mutex<T> {
        pub(crate) fn new(value: T) -> Self {
            Self(shuttle::sync::Mutex::new(value))
        }

        pub(crate) fn lock(&self) -> MutexGuard<'_, T> {
            self.0.lock().unwrap_or_else(PoisonError::into_inner)
        }
    }

    type Owner = parking_lot::Mutex<Option<thread::ThreadId>>;

    /// Shuttle's threads share one thread of the system, so parking_lot's lock lets them all in.
    /// It is there to make the value `Sync`; the gate is what keeps them apart.
    pub(crate) struct ReentrantMutex<T> {
        gate: Mutex<()>,
        owner: Owner,
        value: parking_lot::ReentrantMutex<T>,
    }

    impl<T> ReentrantMutex<T> {
        pub(crate) fn new(value: T) -> Self {
            let value = parking_lot::ReentrantMutex::new(value);
            Self { gate: Mutex::new(()), owner: Owner::new(None), value }
        }

        pub(crate) fn lock(&self) -> ReentrantMutexGuard<'_, T> {
            let me = Some(thread::current().id());
            let is_outermost = *self.owner.lock() != me;
            let gate = is_outermost.then(|| self.gate.lock());
            *self.owner.lock() = me;
            ReentrantMutexGuard { value: self.value.lock(), owner: &self.owner, gate }
        }
    }

    /// The runtime drops its guards in reverse order, so the outermost can hold the gate for all.
    pub(crate) struct ReentrantMutexGuard<'a, T> {
        value: parking_lot::ReentrantMutexGuard<'a, T>,
        owner: &'a Owner,
        gate: Option<MutexGuard<'a, ()>>,
    }

    impl<T> std::ops::Deref for ReentrantMutexGuard<'_, T> {
        type Target = T;

        fn deref(&self) -> &T {
            &self.value
        }
    }

    impl<T> Drop for ReentrantMutexGuard<'_, T> {
        fn drop(&mut self) {
            if self.gate.is_some() {
                *self.owner.lock() = None;
            }
        }
    }
}
