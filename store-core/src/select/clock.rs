//! The time of day as a selector.

use std::time::{Duration, SystemTime};

use super::Select;
use crate::engine::clock_node;
use crate::graph::{Asker, NodeId};
use crate::model::error::Error;

/// Selects the time of day, to within a period, so that a selector can change as time passes.
///
/// A timer runs only while a subscriber or an effect depends on it; other reads catch up when
/// they are made. It follows the store's executor, and so the test store's virtual clock.
///
/// ```
/// use std::time::{Duration, SystemTime};
/// use store_core::prelude::*;
///
/// #[state]
/// struct Session {
///     expires: SystemTime,
/// }
///
/// #[state]
/// impl Session {
///     #[selector]
///     fn expired(&self, #[select(Clock::every(Duration::from_secs(1)))] now: &SystemTime) -> bool {
///         *now >= self.expires
///     }
/// }
///
/// let store = Store::builder().state_with(|| Session { expires: SystemTime::UNIX_EPOCH }).build()?;
/// assert!(store.select(Session::EXPIRED));
/// # Ok::<(), store_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Clock(Duration);

impl Clock {
    /// A clock that ticks once per `period`.
    ///
    /// # Panics
    /// If `period` is under a millisecond, which timers cannot keep.
    #[track_caller]
    pub const fn every(period: Duration) -> Self {
        assert!(period.as_millis() > 0, "a clock's period must be at least a millisecond");
        Self(period)
    }
}

impl Select for Clock {
    type Value = SystemTime;

    fn __node(&self, asker: Asker<'_>) -> Result<NodeId, Error> {
        clock_node(asker.graph, self.0)
    }
}
