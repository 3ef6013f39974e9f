//! What happens between a dispatch and its handler's call: the cache, then the debounce or
//! throttle, then the policy. Each applies to one handler and one key.

use std::time::Duration;

use super::lifecycle::RunId;
use crate::model::action::Output;
use crate::model::key::Key;
use crate::support::id_map::IdSet;
use crate::support::maps::{FastMap, Recent, trim};
use crate::support::runtime::Moment;

/// What an asynchronous handler does about a dispatch that arrives while it is running.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Policy {
    /// Runs overlap.
    #[default]
    Overlap,
    /// The newest run wins.
    CancelUncompleted,
    /// The running one wins, and the new dispatch ends as canceled.
    IgnoreUncompleted,
    /// The new dispatch waits for the running one and gets its result.
    ShareUncompleted,
    /// One at a time, in order.
    Queue,
}

#[derive(Clone, Copy)]
pub(crate) enum Delay {
    Debounce(Duration),
    Throttle(Duration),
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Rules {
    pub(crate) policy: Policy,
    pub(crate) delay: Option<Delay>,
    pub(crate) cache: Option<Duration>,
    /// The runs of one key may be asked for.
    pub(crate) lists_runs: bool,
}

/// What a new run has to wait for, and which runs it ends.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Arrival {
    pub(crate) wait: Option<Duration>,
    pub(crate) passed_over: Option<RunId>,
    pub(crate) superseded: Option<RunId>,
}

/// What becomes of a run that has no wait left.
#[derive(Debug, PartialEq)]
pub(crate) enum Admission {
    Start,
    /// Start, after canceling this one.
    Supersede(RunId),
    /// Start, with the dispatches of this one, whose result would be from before an invalidation.
    TakeOver(RunId),
    /// End, and let its dispatch share this one.
    Join(RunId),
    Ignore,
    Enqueue,
}

/// It exists only while its key has a run.
#[derive(Default)]
struct KeyState {
    runs: usize,
    /// Those runs, with `lists_runs`.
    listed: IdSet<RunId>,
    delayed: Option<RunId>,
    running: Option<RunId>,
    queued: IdSet<RunId>,
    /// Earlier runs were under way when the key was invalidated.
    fresh_from: RunId,
}

type Clock<'a> = &'a dyn Fn() -> Moment;

#[derive(Default)]
pub(crate) struct PolicyState {
    rules: Rules,
    unkeyed: KeyState,
    keyed: FastMap<Key, KeyState>,
    fresh_from: RunId,
    cached: Recent<Key, (Moment, Output)>,
    /// When the throttle last let a run through.
    starts: Recent<Key, Moment>,
}

impl PolicyState {
    pub(crate) fn new(rules: Rules) -> Self {
        Self { rules, ..Self::default() }
    }

    pub(crate) fn cached(&self, key: &Key, now: Clock<'_>) -> Option<Output> {
        let (lifetime, (then, output)) = (self.rules.cache?, self.cached.get(key)?);
        (now().since(*then) < lifetime).then(|| output.clone())
    }

    /// Every run that arrives must [`leave`](Self::leave).
    pub(crate) fn arrive(&mut self, run: RunId, key: &Key, now: Clock<'_>) -> Arrival {
        let Rules { policy, delay, lists_runs, .. } = self.rules;
        let wait = match delay {
            Some(Delay::Debounce(wait)) => Some(wait),
            Some(Delay::Throttle(window)) => {
                self.starts.get(key).map(|then| window.saturating_sub(now().since(*then)))
            }
            None => None,
        };
        let state = self.state(key);
        state.runs += 1;
        if lists_runs {
            state.listed.insert(run, ());
        }
        // The result of the one that is running is outdated, and must not land during the wait.
        let supersedes =
            policy == Policy::CancelUncompleted && matches!(delay, Some(Delay::Debounce(_)));
        Arrival {
            wait: wait.filter(|wait| !wait.is_zero()),
            passed_over: delay.and_then(|_| state.delayed.replace(run)),
            superseded: state.running.filter(|_| supersedes),
        }
    }

    pub(crate) fn admit(&mut self, run: RunId, key: &Key, now: Clock<'_>) -> Admission {
        let (policy, fresh_from) = (self.rules.policy, self.fresh_from);
        let state = self.state(key);
        state.delayed.take_if(|delayed| *delayed == run);
        let admission = match (policy, state.running) {
            (Policy::Overlap, _) | (_, None) => Admission::Start,
            (Policy::CancelUncompleted, Some(old)) => Admission::Supersede(old),
            (Policy::IgnoreUncompleted, Some(_)) => return Admission::Ignore,
            (Policy::ShareUncompleted, Some(old)) if old >= fresh_from.max(state.fresh_from) => {
                return Admission::Join(old);
            }
            (Policy::ShareUncompleted, Some(old)) => Admission::TakeOver(old),
            (Policy::Queue, Some(_)) => Admission::Enqueue,
        };
        match admission {
            Admission::Enqueue => state.queued.insert_anywhere(run, ()),
            _ => state.running = Some(run),
        }
        if let Some(Delay::Throttle(_)) = self.rules.delay {
            self.starts.insert(key.clone(), now());
        }
        admission
    }

    /// Takes the output of a run that has succeeded. Returns the run whose turn it is now.
    pub(crate) fn leave(
        &mut self,
        run: RunId,
        key: &Key,
        output: Option<&Output>,
        now: Clock<'_>,
    ) -> Option<RunId> {
        let may_cache = self.rules.cache.is_some() && run >= self.fresh_from;
        let state = self.state(key);
        let output = output.filter(|_| may_cache && run >= state.fresh_from);
        state.runs -= 1;
        if !state.listed.is_empty() {
            state.listed.remove(run);
        }
        state.delayed.take_if(|delayed| *delayed == run);
        let mut next = None;
        if state.running == Some(run) {
            next = state.queued.oldest();
            state.running = next;
        }
        state.queued.remove(next.unwrap_or(run));
        if state.runs == 0 && key.is_given() {
            self.keyed.remove(key);
            trim(&mut self.keyed);
        }
        if let Some(output) = output {
            self.cached.insert(key.clone(), (now(), output.clone()));
        }
        next
    }

    /// With `lists_runs`.
    pub(crate) fn newest_run(&self, key: &Key) -> Option<RunId> {
        self.keyed.get(key)?.listed.newest()
    }

    pub(crate) fn running(&self, key: &Key) -> Option<RunId> {
        if key.is_given() { self.keyed.get(key)?.running } else { self.unkeyed.running }
    }

    /// Forgets the output of one key, or of all, and will cache none of a run before `next_run`.
    /// Returns what there is to drop.
    pub(crate) fn invalidate(&mut self, key: Option<&Key>, next_run: RunId) -> Box<dyn Send> {
        let Some(key) = key.filter(|key| key.is_given()) else {
            self.fresh_from = next_run;
            return Box::new(std::mem::take(&mut self.cached));
        };
        if let Some(state) = self.keyed.get_mut(key) {
            state.fresh_from = next_run;
        }
        Box::new(self.cached.remove(key))
    }

    /// Forgets what ended runs have left, and returns it.
    pub(crate) fn forget(&mut self) -> impl Send + use<> {
        (std::mem::take(&mut self.cached), std::mem::take(&mut self.starts))
    }

    #[inline]
    fn state(&mut self, key: &Key) -> &mut KeyState {
        if key.is_given() { self.keyed.entry(key.clone()).or_default() } else { &mut self.unkeyed }
    }
}

#[cfg(test)]
mod tests {
    use std::time::SystemTime;

    use super::*;

    const MINUTE: Duration = Duration::from_secs(60);

    fn at(steady: u64, of_day: u64) -> impl Fn() -> Moment {
        let of_day = SystemTime::UNIX_EPOCH + Duration::from_secs(of_day);
        move || Moment { steady: Duration::from_secs(steady), of_day }
    }

    fn enter(state: &mut PolicyState, run: u64, key: &Key) -> Admission {
        assert_eq!(state.arrive(RunId(run), key, &at(0, 0)).wait, None);
        state.admit(RunId(run), key, &at(0, 0))
    }

    #[test]
    fn each_policy_meets_a_running_call_of_the_same_key_only() {
        for (policy, second) in [
            (Policy::Overlap, Admission::Start),
            (Policy::CancelUncompleted, Admission::Supersede(RunId(1))),
            (Policy::IgnoreUncompleted, Admission::Ignore),
            (Policy::ShareUncompleted, Admission::Join(RunId(1))),
            (Policy::Queue, Admission::Enqueue),
        ] {
            let mut state = PolicyState::new(Rules { policy, ..Rules::default() });
            let runs = [(1, 'a'), (2, 'a'), (3, 'b')].map(|(run, key)| (run, Key::new(key)));
            let admissions = runs.each_ref().map(|(run, key)| enter(&mut state, *run, key));
            assert_eq!(admissions, [Admission::Start, second, Admission::Start]);
            runs.iter().for_each(|(run, key)| _ = state.leave(RunId(*run), key, None, &at(0, 0)));
            assert!(state.keyed.is_empty());
        }
    }

    #[test]
    fn a_queue_goes_on_past_those_that_have_left() {
        let mut state = PolicyState::new(Rules { policy: Policy::Queue, ..Rules::default() });
        (1..=3).for_each(|run| _ = enter(&mut state, run, &Key::NONE));
        let turns = [2, 1, 3].map(|run| state.leave(RunId(run), &Key::NONE, None, &at(0, 0)));
        assert_eq!(turns, [None, Some(RunId(3)), None]);
    }

    #[test]
    fn a_throttle_holds_the_newest_until_its_window_ends() {
        let delay = Some(Delay::Throttle(MINUTE));
        let mut state = PolicyState::new(Rules { delay, ..Rules::default() });
        enter(&mut state, 1, &Key::NONE);
        state.arrive(RunId(2), &Key::NONE, &at(10, 10));
        let third = state.arrive(RunId(3), &Key::NONE, &at(30, 30));
        assert_eq!((third.wait, third.passed_over), (Some(MINUTE / 2), Some(RunId(2))));
    }

    #[test]
    fn the_cache_skips_an_invalidated_run_and_counts_sleep() {
        let rules =
            Rules { policy: Policy::ShareUncompleted, cache: Some(MINUTE), ..Rules::default() };
        let (mut state, key) = (PolicyState::new(rules), Key::new(7));
        enter(&mut state, 1, &key);
        state.invalidate(Some(&key), RunId(2));
        assert_eq!(enter(&mut state, 2, &key), Admission::TakeOver(RunId(1)));
        for run in [2, 1] {
            state.leave(RunId(run), &key, Some(&Output::new(run)), &at(0, 0));
        }
        assert_eq!(state.cached(&key, &at(59, 59)).unwrap().get(), Some(&2_u64));
        assert!(
            state.cached(&key, &at(60, 60)).is_none() && state.cached(&key, &at(1, 60)).is_none()
        );
    }
}
