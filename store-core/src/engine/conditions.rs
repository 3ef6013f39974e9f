//! `cancel_unless`: runs that last only while a selector is true.

use std::any::Any;
use std::sync::Arc;

use super::finish::{cancel_run, fail_handler};
use super::guard::lock_in_job;
use super::parts::lifecycle::RunId;
use super::shared::{Conditions, FirstPoll, Gate, Instance, Locked, Phase, Run, Task};
use super::{admission, current};
use crate::graph::{NodeId, tracker};
use crate::model::action::{ActionId, AnyAction, Output};
use crate::model::error::{CancelReason, Error, ErrorKind, contain};
use crate::model::key::Key;
use crate::support::cell::RefCell;
use crate::support::defer;
use crate::support::maps::{FastMap, trim};

pub(crate) static CONDITIONAL_GATE: Gate = Gate { arrive, leave };

#[derive(Default)]
struct Watched {
    by_alarm: FastMap<NodeId, Arc<Task>>,
    by_run: FastMap<RunId, Watch>,
}

#[derive(Clone, Copy)]
struct Watch {
    alarm: NodeId,
    /// The run has made its own condition false. It may still return, but not write or suspend.
    is_doomed: bool,
}

fn watched(locked: &Locked) -> &RefCell<Watched> {
    let conditions: &dyn Any =
        &**locked.conditions.get_or_init(|| Box::<RefCell<Watched>>::default());
    conditions.downcast_ref().expect("nothing else is put there")
}

fn arrive(
    locked: &Locked,
    id: ActionId,
    action: &AnyAction,
    instance: Instance<'_>,
    key: Key,
) -> Option<FirstPoll> {
    let Some(source) = source_if_true(locked, instance, action) else {
        fail_handler(locked, id, Error::canceled(CancelReason::Guard));
        return None;
    };
    let first_poll = admission::arrive(locked, id, action, instance, key)?;
    let task = &first_poll.0;
    if task.run.is_live() {
        let (alarm, mut watched) = (locked.graph.add_alarm(source), watched(locked).borrow_mut());
        watched.by_alarm.insert(alarm, task.clone());
        watched.by_run.insert(task.run.id, Watch { alarm, is_doomed: false });
    }
    Some(first_poll)
}

fn source_if_true(locked: &Locked, instance: Instance<'_>, action: &AnyAction) -> Option<NodeId> {
    let condition = instance.handler.async_body().options.condition.as_ref()?;
    let (graph, _untracked) = (&locked.graph, tracker::suspend());
    let asker = graph.at(graph.slot(instance.slot).store());
    let source = contain(&"", || condition(asker, action)).flatten().ok()?;
    graph.get(source).is_ok_and(|is_true| *is_true).then_some(source)
}

fn leave(locked: &Locked, run: &Run, output: Option<&Output>) {
    let mut watched = watched(locked).borrow_mut();
    if let Some(Watch { alarm, .. }) = watched.by_run.remove(&run.id) {
        watched.by_alarm.remove(&alarm);
        trim(&mut watched.by_run);
        trim(&mut watched.by_alarm);
        locked.graph.release(alarm);
    }
    drop(watched);
    admission::leave(locked, run, output);
}

impl Conditions for RefCell<Watched> {
    fn check(&self, locked: &Locked, writer: Option<&Run>) {
        while let Some(alarm) = locked.graph.next_alarm() {
            let Some(task) = self.borrow().by_alarm.get(&alarm).cloned() else { continue };
            if locked.graph.rearm(alarm) == Ok(true) {
                continue;
            }
            if current::with_polled(|polled| Some(Arc::ptr_eq(polled, &task))) != Some(true) {
                cut_off(locked, &task.run);
            } else if let Some(watch) = self.borrow_mut().by_run.get_mut(&task.run.id) {
                watch.is_doomed = true;
                defer::push(move || {
                    cancel_run(
                        &lock_in_job(&task.home.store),
                        task.run.id,
                        CancelReason::Condition,
                    );
                });
            }
        }
        let Some(run) = writer else { return };
        let Some(Watch { alarm, is_doomed }) = self.borrow().by_run.get(&run.id).copied() else {
            return;
        };
        // Inside another write, no alarm has been looked at. A selector that reads that very state
        // cannot be judged until the write is over.
        let is_false = |value: Result<bool, Error>| {
            value.map_or_else(|error| error.kind() != ErrorKind::Misuse, |is_true| !is_true)
        };
        if is_doomed || locked.graph.peek_alarm(alarm).is_some_and(is_false) {
            cut_off(locked, run);
        }
    }
}

/// A state may be borrowed, so the run ends in a step. It is canceled from now.
fn cut_off(locked: &Locked, run: &Run) {
    if run.is_live() {
        let id = run.id;
        run.enter(Phase::Canceled);
        locked.add_step(Box::new(move |locked| cancel_run(locked, id, CancelReason::Condition)));
    }
}
