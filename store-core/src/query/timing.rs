//! The two things that queries ask of the executor: its next turn, and one timer for all deadlines.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use super::clock::{JITTER, SET_BACK};
use super::entry::{Entry, Mode};
use super::table::{change, table};
use crate::engine::{self, Locked, Shared};
use crate::graph::Work;
use crate::support::defer;
use crate::support::latch::{Latch, until};
use crate::support::runtime::Runtime;

/// Timers stand still while the machine sleeps, so a long one looks at the time of day on the way.
const LONGEST_SLEEP: Duration = Duration::from_secs(15);
/// An executor on another thread has its next turn at once, in the middle of a re-render.
const PARALLEL_TURN: Duration = Duration::from_millis(20);

/// Asks for the turn and the timer that the table needs.
pub(super) fn schedule(locked: &Locked) {
    let mut table = table(locked);
    let (needs_turn, deadline) = match table.mode {
        Mode::Live => (
            !table.leaving.is_empty() || locked.graph.has_newcomers(),
            table.deadlines.first_key_value().map(|(&(at, _), _)| at),
        ),
        Mode::Serving(limit) => (false, Some(limit)),
        Mode::Served => (false, None),
        Mode::Hydrating => (true, None),
    };
    if needs_turn && table.turn.is_none() {
        table.turn = Some(table.tick());
        Alarm::set(locked, Event::Turn);
    }
    if let Some(at) = deadline.filter(|&at| table.timer.as_ref().is_none_or(|&(set, _)| at < set)) {
        table.latest_time = table.latest_time.max(Some(locked.scheduler.system_time()));
        let stop = Latch::new();
        if let Some((_, former)) = table.timer.replace((at, stop.clone())) {
            locked.after_unlocking(move || former.open());
        }
        Alarm::set(locked, Event::Deadline(at, stop));
    }
}

/// Every entry shows something else in another mode.
pub(super) fn set_mode(locked: &Locked, mode: Mode) {
    let nodes: Vec<_> = {
        let mut table = table(locked);
        table.mode = mode;
        table.clock.iter().for_each(|clock| clock.set_running(mode == Mode::Live));
        table.rows.values_mut().for_each(|row| row.needs_greeting = true);
        table.rows.keys().copied().collect()
    };
    let follow = |entry: &mut Entry, _tick| match mode {
        Mode::Serving(_) => entry.is_unsaved = true,
        Mode::Served => entry.abandon(),
        #[cfg(feature = "serde")]
        Mode::Live => entry.unpark(_tick),
        _ => {}
    };
    nodes.into_iter().for_each(|node| _ = change(locked, node, follow));
    locked.graph.work.add(Work::OTHER);
}

fn take_turn(locked: &Locked) {
    let mut table = table(locked);
    let Some(asked_at) = table.turn.take() else { return };
    for node in std::mem::take(&mut table.leaving) {
        if let Some(row) = table.rows.get_mut(&node) {
            row.has_left = false;
            table.unsettle(locked, node);
        }
    }
    let now = locked.scheduler.system_time();
    for joined in locked.graph.take_newcomers() {
        for node in locked.graph.followed_below(joined) {
            let Some(row) = table.rows.get_mut(&node) else { continue };
            row.entry.greet_another(asked_at, now);
            table.unsettle(locked, node);
        }
    }
    if table.mode == Mode::Hydrating {
        drop(table);
        set_mode(locked, Mode::Live);
    }
}

fn pass_deadlines(locked: &Locked) {
    let (mut table, now) = (table(locked), locked.scheduler.system_time() + JITTER);
    table.timer = None;
    locked.graph.work.add(Work::OTHER);
    let is_set_back = table.latest_time.replace(now).is_some_and(|latest| now + SET_BACK < latest);
    let due = table.deadlines.iter().take_while(|((at, _), _)| *at <= now || is_set_back);
    for node in due.map(|(_, &node)| node).collect::<Vec<_>>() {
        table.unsettle(locked, node);
    }
    if matches!(table.mode, Mode::Serving(limit) if limit <= now || is_set_back) {
        drop(table);
        set_mode(locked, Mode::Served);
    }
}

#[derive(Clone)]
enum Event {
    Turn,
    /// With what calls it off.
    Deadline(SystemTime, Arc<Latch>),
}

/// A task that waits for an event. It moves to another runtime if its own drops it.
struct Alarm {
    shared: Arc<Shared>,
    runtime: Runtime,
    /// Taken once it has come.
    event: Option<Event>,
}

impl Alarm {
    fn set(locked: &Locked, event: Event) {
        let shared = locked.shared();
        defer::push(move || {
            Self { runtime: shared.scheduler.runtime(), shared, event: Some(event) }.spawn()
        });
    }

    fn spawn(self) {
        let (runtime, shared) = (self.runtime.clone(), self.shared.clone());
        shared.reporter.contain(&"the executor", || runtime.spawn(self.wait()));
    }

    async fn wait(mut self) {
        let scheduler = &self.shared.scheduler;

        match &self.event {
            Some(Event::Deadline(at, stop)) => {
                let left = at.duration_since(scheduler.system_time()).unwrap_or_default();
                until(stop.clone().opened(), &mut scheduler.sleep(left.min(LONGEST_SLEEP))).await;
            }
            _ if self.runtime.is_parallel() => scheduler.sleep(PARALLEL_TURN).await,
            _ => {}
        }
        match self.event.take() {
            Some(Event::Deadline(_, stop)) => engine::soon(&self.shared, move |locked| {
                if is_current(locked, &stop) {
                    pass_deadlines(locked);
                }
            }),
            _ => engine::soon(&self.shared, take_turn),
        }
    }
}

fn is_current(locked: &Locked, stop: &Arc<Latch>) -> bool {
    table(locked).timer.as_ref().is_some_and(|(_, current)| Arc::ptr_eq(current, stop))
}

impl Drop for Alarm {
    fn drop(&mut self) {
        let Some(event) = self.event.take().filter(|_| !self.shared.is_closed()) else { return };
        let (shared, successor) = (self.shared.clone(), self.runtime.successor());
        defer::push(move || match successor {
            Some(runtime) => Self { shared, runtime, event: Some(event) }.spawn(),
            // The next use of a query asks again.
            None => {
                _ = engine::peek(&shared, |locked| match &event {
                    Event::Turn => table(locked).turn = None,
                    Event::Deadline(_, stop) if is_current(locked, stop) => {
                        table(locked).timer = None
                    }
                    Event::Deadline(..) => {}
                })
            }
        });
    }
}
