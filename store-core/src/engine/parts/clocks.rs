//! When each `Clock` of a store ticks next.

use std::collections::BTreeSet;
use std::time::{Duration, SystemTime};

use crate::support::maps::FastMap;
use crate::support::runtime::Moment;

/// Clocks go by their period. Each ticks when either of the executor's clocks has moved by that
/// much, since only the time of day moves while the machine sleeps.
#[derive(Default)]
pub(crate) struct Clocks {
    last_ticks: FastMap<Duration, Moment>,
    by_steady: BTreeSet<(Duration, Duration)>,
    by_time_of_day: BTreeSet<(Duration, Duration)>,
}

impl Clocks {
    /// Starts a clock, or starts its period again.
    pub(crate) fn tick(&mut self, period: Duration, now: Moment) {
        if let Some(last) = self.last_ticks.insert(period, now) {
            self.by_steady.remove(&(last.steady.saturating_add(period), period));
            self.by_time_of_day.remove(&(since_epoch(last).saturating_add(period), period));
        }
        self.by_steady.insert((now.steady.saturating_add(period), period));
        self.by_time_of_day.insert((since_epoch(now).saturating_add(period), period));
    }

    /// Ticks one clock that is due, and gives its period.
    pub(crate) fn tick_next(&mut self, now: Moment) -> Option<Duration> {
        let due =
            |deadlines: &BTreeSet<_>, now| deadlines.first().copied().filter(|&(at, _)| at <= now);
        let (_, period) =
            due(&self.by_steady, now.steady).or(due(&self.by_time_of_day, since_epoch(now)))?;
        self.tick(period, now);
        Some(period)
    }

    pub(crate) fn until_next_tick(&self, period: Duration, steady: Duration) -> Duration {
        let passed = self.last_ticks.get(&period).map(|last| steady.saturating_sub(last.steady));
        period.saturating_sub(passed.unwrap_or_default())
    }
}

fn since_epoch(moment: Moment) -> Duration {
    moment.of_day.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clock_ticks_once_when_either_time_has_passed() {
        let (mut clocks, seconds) = (Clocks::default(), Duration::from_secs);
        let at = |steady, of_day| Moment {
            steady: seconds(steady),
            of_day: SystemTime::UNIX_EPOCH + seconds(of_day),
        };
        clocks.tick(seconds(5), at(0, 0));
        clocks.tick(seconds(60), at(0, 0));
        let mut ticks = |now| std::iter::from_fn(|| clocks.tick_next(now)).collect::<Vec<_>>();
        assert_eq!(ticks(at(4, 4)), []);
        assert_eq!(ticks(at(20, 4)), [seconds(5)]);
        assert_eq!(ticks(at(21, 3600)), [seconds(5), seconds(60)]);
        assert_eq!(clocks.until_next_tick(seconds(60), seconds(31)), seconds(50));
    }
}
