//! Stopping actions that keep dispatching each other without ever suspending.

use crate::model::error::{CancelReason, Error, ErrorKind};
use crate::support::turn;

const MAX_GENERATIONS: u32 = 100_000;
/// A cascade that branches would run out of memory long before it got that deep.
const MAX_DESCENDANTS: u32 = 500_000;
/// Children and grandchildren are not counted: a loop may dispatch any number of them.
const FREE_GENERATIONS: u32 = 2;
/// Names are collected this close to a limit, so that they are those of the loop itself.
const NAMING_MARGIN: u32 = 1000;
/// After this many, a handler that awaits in a loop yields to the executor.
const MAX_RESUMES: u32 = 1024;

/// Counts an action that is dispatched within a turn.
pub(super) fn admit(action: &'static str) -> Result<(), Error> {
    turn::with_cascade(|cascade| {
        if cascade.generation < FREE_GENERATIONS {
            return Ok(());
        }
        if cascade.stopped {
            return Err(Error::canceled(CancelReason::Runaway));
        }
        cascade.descendants += 1;
        let headroom = MAX_GENERATIONS
            .saturating_sub(cascade.generation)
            .min(MAX_DESCENDANTS - cascade.descendants);
        if headroom < NAMING_MARGIN && !cascade.names.contains(&action) {
            cascade.names.push(action);
        }
        if headroom > 0 {
            return Ok(());
        }
        cascade.stopped = true;
        Err(Error::store(
            ErrorKind::Runaway,
            format_args!(
                "stopped a cascade that never ends, after {} steps: it keeps coming back to `{}`",
                cascade.descendants,
                cascade.names.join("`, `"),
            ),
        ))
    })
}

/// Whether a run of this generation may be resumed on this thread now. Called from a job.
pub(super) fn may_resume(generation: u32) -> bool {
    turn::with_cascade(|cascade| {
        cascade.generation = generation;
        cascade.resumes = cascade.resumes.saturating_add(1);
        cascade.resumes <= MAX_RESUMES
    })
}

pub(super) fn generation() -> u32 {
    if turn::has_jobs() { turn::with_cascade(|cascade| cascade.generation) } else { 0 }
}
