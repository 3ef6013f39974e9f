//! How long to wait before connecting again.

use std::time::Duration;

/// Waits that double from `first` to `longest`.
#[derive(Clone, Copy, Debug)]
pub(in crate::plugins) struct Backoff {
    first: Duration,
    longest: Duration,
    next: Duration,
}

impl Backoff {
    pub(in crate::plugins) fn new(first: Duration, longest: Duration) -> Self {
        // Zero would never grow.
        let first = first.max(Duration::from_millis(1));
        Self { first, longest: longest.max(first), next: first }
    }

    /// Up to half is taken off at random, so that a server's clients do not all return at once.
    pub(in crate::plugins) fn next_wait(&mut self) -> Duration {
        let full = self.next;
        self.next = full.saturating_mul(2).min(self.longest);
        full - (full / 2).mul_f64(super::target::random())
    }

    /// Starts over after a connection that held. One that is dropped at once counts as a failure.
    pub(in crate::plugins) fn note_connection(&mut self, lasted: Duration) {
        if lasted >= self.next {
            self.next = self.first;
        }
    }
}

#[cfg(all(test, not(browser)))]
mod tests {
    use super::*;

    fn assert_waits(backoff: &mut Backoff, full_seconds: &[u64]) {
        for full in full_seconds.iter().map(|&seconds| Duration::from_secs(seconds)) {
            let wait = backoff.next_wait();
            assert!((full / 2..=full).contains(&wait), "{wait:?} for {full:?}");
        }
    }

    #[test]
    fn doubles_to_the_limit_and_starts_over_only_after_a_connection_that_held() {
        let mut backoff = Backoff::new(Duration::from_secs(1), Duration::from_secs(20));
        assert_waits(&mut backoff, &[1, 2, 4, 8, 16, 20, 20]);
        backoff.note_connection(Duration::from_secs(3));
        assert_waits(&mut backoff, &[20]);
        backoff.note_connection(Duration::from_secs(30));
        assert_waits(&mut backoff, &[1, 2]);
    }
}
