//! The guard of a callback.

use std::fmt;

/// Keeps a subscriber, an effect, a listener or an added handler in place until it is dropped.
///
/// No call starts after that, though one that another thread has begun may still finish. It does
/// not keep the store open.
#[must_use = "dropping it unsubscribes at once; keep it, or call `.detach()`"]
pub struct Subscription(Option<Box<dyn FnOnce() + Send + Sync>>);

impl Subscription {
    pub(crate) fn new(end: impl FnOnce() + Send + Sync + 'static) -> Self {
        Self(Some(Box::new(end)))
    }

    /// What subscribing to a closed store gives.
    pub(crate) fn ended() -> Self {
        Self(None)
    }

    /// Leaves the callback in place for as long as the store is open.
    pub fn detach(mut self) {
        self.0 = None;
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        if let Some(end) = self.0.take() {
            end();
        }
    }
}

impl fmt::Debug for Subscription {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Subscription").finish_non_exhaustive()
    }
}
