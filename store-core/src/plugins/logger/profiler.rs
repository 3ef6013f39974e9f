//! Counts and timings per action and per selector.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;

use crate::plugin::{Host, Interests, Plugin};
use crate::{ActionEvent, ActionId, Stage};

/// The plugin that counts and times actions and selectors. It displays as a table.
///
/// Clones share their figures: give one to each store, and keep one to read.
///
/// ```
/// use store_core::Store;
/// use store_core::logger::Profiler;
///
/// let profiler = Profiler::new();
/// let store = Store::builder().plugin(profiler.clone()).build()?;
/// assert_eq!(profiler.actions()["[Store] Started"].timing.count, 1);
/// println!("{profiler}");
/// # Ok::<(), store_core::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct Profiler {
    figures: Arc<Mutex<Figures>>,
    /// Not shared, since two stores use the same ids.
    started: Mutex<HashMap<ActionId, Duration>>,
}

#[derive(Debug, Default)]
struct Figures {
    actions: BTreeMap<&'static str, ActionStats>,
    selectors: BTreeMap<&'static str, Timing>,
}

/// How often something ran, and for how long.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timing {
    /// The number of runs.
    pub count: u64,
    /// Their durations, added up.
    pub total: Duration,
    /// The longest one.
    pub longest: Duration,
}

/// The dispatches of one action that have ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ActionStats {
    /// All of them, from `dispatched` to their end, on the store's clock.
    pub timing: Timing,
    /// How many failed.
    pub errored: u64,
    /// How many were canceled.
    pub canceled: u64,
}

impl Timing {
    /// The average duration, or zero if nothing ran.
    pub fn mean(&self) -> Duration {
        Duration::from_nanos_u128(self.total.as_nanos() / u128::from(self.count.max(1)))
    }

    fn add(&mut self, took: Duration) {
        self.count += 1;
        self.total = self.total.saturating_add(took);
        self.longest = self.longest.max(took);
    }
}

impl Profiler {
    /// A profiler with no figures yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The figures so far, by the [name](crate::Action::NAME) of the action.
    pub fn actions(&self) -> BTreeMap<&'static str, ActionStats> {
        self.figures.lock().actions.clone()
    }

    /// The computations so far, by the name of the selector, such as `Heroes::COUNT`. A cached
    /// read is not one. The time is real time, and includes inputs computed on the way.
    pub fn selectors(&self) -> BTreeMap<&'static str, Timing> {
        self.figures.lock().selectors.clone()
    }

    /// Forgets the figures so far.
    pub fn clear(&self) {
        *self.figures.lock() = Figures::default();
    }
}

impl Plugin for Profiler {
    fn interests(&self) -> Interests {
        Interests::NONE.events().selectors().descendants()
    }

    fn on_event(&self, host: &Host, event: &ActionEvent) {
        if event.stage() == Stage::Dispatched {
            self.started.lock().insert(event.id(), host.now());
        } else if let Some(since) = self.started.lock().remove(&event.id()) {
            let took = host.now().saturating_sub(since);
            let mut figures = self.figures.lock();
            let stats = figures.actions.entry(event.action_name()).or_default();
            stats.timing.add(took);
            stats.errored += u64::from(event.stage() == Stage::Errored);
            stats.canceled += u64::from(event.stage() == Stage::Canceled);
        }
    }

    fn on_selector(&self, name: &'static str, took: Duration) {
        self.figures.lock().selectors.entry(name).or_default().add(took);
    }
}

impl Clone for Profiler {
    fn clone(&self) -> Self {
        Self { figures: self.figures.clone(), started: Mutex::default() }
    }
}

/// Actions, then selectors, each with the greatest total first.
impl fmt::Display for Profiler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut actions, mut selectors) =
            (Vec::from_iter(self.actions()), Vec::from_iter(self.selectors()));
        actions.sort_by_key(|(_, stats)| Reverse(stats.timing.total));
        selectors.sort_by_key(|(_, timing)| Reverse(timing.total));

        write!(f, "{:>8} {:>9} {:>9} {:>9}  name", "count", "total", "mean", "longest")?;
        for (name, ActionStats { timing, errored, canceled }) in actions {
            write_row(f, name, timing)?;
            if errored + canceled > 0 {
                write!(f, " ({errored} errored, {canceled} canceled)")?;
            }
        }
        selectors.into_iter().try_for_each(|(name, timing)| write_row(f, name, timing))
    }
}

fn write_row(f: &mut fmt::Formatter<'_>, name: &str, timing: Timing) -> fmt::Result {
    let (Timing { count, total, longest }, mean) = (timing, timing.mean());
    write!(f, "\n{count:>8} {total:>9.1?} {mean:>9.1?} {longest:>9.1?}  {name}")
}
