//! Finding a handler that awaits, however indirectly, a dispatch that waits for that handler.

use super::lifecycle::{Lifecycle, RunId};
use crate::model::action::ActionId;
use crate::support::maps::FastSet;

/// What the policies know.
pub(crate) trait Waits {
    /// The run itself, or the one at the head of its queue.
    fn working_for(&self, run: RunId) -> Option<RunId>;
    /// Whether other dispatches may have to wait for this run.
    fn is_exclusive(&self, run: RunId) -> bool;
}

/// If `start` waits for itself, a dispatch in that loop and its run that waits for another's.
pub(crate) fn find<T>(
    lifecycle: &Lifecycle<T>,
    waits: &dyn Waits,
    start: ActionId,
) -> Option<(ActionId, RunId)> {
    let mut seen = FastSet::default();
    let mut paths = vec![(start, None)];
    // There is no loop without an exclusive run above `start`. Looking up as fast as down keeps
    // the search as short as the shorter of the two ways.
    let mut above = Some(start);
    while let Some((id, waiting)) = paths.pop() {
        if let Some(dispatch) = above {
            above = step_up(lifecycle, waits, dispatch)?;
        }
        if id == start && waiting.is_some() {
            return waiting;
        }
        let Some(dispatch) = lifecycle.find_dispatch(id).filter(|_| seen.insert(id)) else {
            continue;
        };
        paths.extend(dispatch.members().map(|member| (member, waiting)));
        for run in lifecycle.runs_of(id) {
            let Some(working) = waits.working_for(run) else { continue };
            let Some(record) = lifecycle.run(working) else { continue };
            let waiting = waiting.or((record.started_by != id).then_some((id, run)));
            // A wide level is paid for with as many steps up.
            for child in record.awaiting() {
                if let Some(dispatch) = above {
                    above = step_up(lifecycle, waits, dispatch)?;
                }
                paths.push((child, waiting));
            }
        }
    }
    None
}

/// The dispatch that waits for this one: `None` if none does, `Some(None)` at an exclusive run.
fn step_up<T>(
    lifecycle: &Lifecycle<T>,
    waits: &dyn Waits,
    id: ActionId,
) -> Option<Option<ActionId>> {
    let dispatch = lifecycle.find_dispatch(id)?;
    if let Some(batch) = dispatch.batch() {
        return Some(Some(batch));
    }
    let run = dispatch.awaiter()?;
    if waits.is_exclusive(run) { Some(None) } else { Some(Some(lifecycle.run(run)?.started_by)) }
}

#[cfg(test)]
mod tests {
    use std::task::Waker;

    use super::super::lifecycle::Awaiter;
    use super::super::lifecycle::tests::open_run;
    use super::*;

    /// The second run is queued behind the first.
    struct Queue(RunId, RunId);

    impl Waits for Queue {
        fn working_for(&self, run: RunId) -> Option<RunId> {
            Some(if run == self.1 { self.0 } else { run })
        }

        fn is_exclusive(&self, run: RunId) -> bool {
            run == self.0
        }
    }

    #[test]
    fn a_loop_is_found_when_its_last_link_is_made() {
        let mut lifecycle = Lifecycle::default();
        let [(_, head), (child, between), (victim, queued)] =
            [(); 3].map(|()| open_run(&mut lifecycle));
        let mut awaits = |run, dispatch| {
            lifecycle.await_outcome(
                dispatch,
                Waker::noop().clone(),
                Some(Awaiter { run, depth: 0 }),
            );
            find(&lifecycle, &Queue(head, queued), dispatch)
        };
        assert_eq!(awaits(between, victim), None);
        assert_eq!(awaits(head, child), Some((victim, queued)));
    }
}
