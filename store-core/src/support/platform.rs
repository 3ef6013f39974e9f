//! What differs in the browser: futures, callbacks and services need not be `Send` there.

use std::pin::Pin;

pub use target::{MaybeSend, MaybeSync};
pub(crate) use target::{Portable, log_error};

/// For a thread that saves: serde recurses, and what the main thread could load must not overflow.
#[cfg(not(browser))]
pub(crate) const SERDE_STACK: usize = 8 << 20;

pub(crate) type BoxFuture<T> = Pin<Box<dyn Future<Output = T> + Send>>;

pub(crate) fn boxed<F: Future + MaybeSend + 'static>(future: F) -> BoxFuture<F::Output> {
    #[cfg(browser)]
    let future = Portable::new(future);
    Box::pin(future)
}

#[cfg(not(browser))]
mod target {
    use std::io::Write;
    use std::ops::{Deref, DerefMut};

    /// `Send`, except in the browser, where every type has it.
    pub use std::marker::Send as MaybeSend;
    /// `Sync`, except in the browser, where every type has it.
    pub use std::marker::Sync as MaybeSync;

    /// Makes a `MaybeSend` value `Send`.
    pub(crate) struct Portable<T>(T);

    impl<T> Portable<T> {
        pub(crate) fn new(value: T) -> Self {
            Self(value)
        }

        pub(crate) fn take(self) -> T {
            self.0
        }
    }

    impl<T> Deref for Portable<T> {
        type Target = T;

        fn deref(&self) -> &T {
            &self.0
        }
    }

    impl<T> DerefMut for Portable<T> {
        fn deref_mut(&mut self) -> &mut T {
            &mut self.0
        }
    }

    pub(crate) fn log_error(message: &str) {
        // `eprintln!` is what test harnesses capture, but it panics on a closed pipe.
        if std::panic::catch_unwind(|| eprintln!("{message}")).is_err() {
            let _ = writeln!(std::io::stdout(), "{message}");
        }
    }
}

#[cfg(browser)]
mod target {
    pub(crate) use send_wrapper::SendWrapper as Portable;

    /// `Send`, except in the browser, where every type has it.
    pub trait MaybeSend {}
    impl<T: ?Sized> MaybeSend for T {}

    /// `Sync`, except in the browser, where every type has it.
    pub trait MaybeSync {}
    impl<T: ?Sized> MaybeSync for T {}

    pub(crate) fn log_error(message: &str) {
        web_sys::console::error_1(&message.into());
    }
}
