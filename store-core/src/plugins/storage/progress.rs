//! How far one state's writes have come on their way to the engine, and what there is to tell.

use std::mem;
use std::sync::Arc;

use super::error::{StorageError, StorageErrorKind as Kind};
use super::notice::Notice;
use super::schema::Schema;
use super::synced::Synced;
use crate::codec::image::Image;
use crate::plugin::Cause;
use crate::snapshot::mirror::Findings;

/// A state's stored fields at one moment, waiting to be saved.
pub(super) struct Captured {
    /// Later captures have greater numbers.
    number: u64,
    pub(super) image: Image,
    pub(super) findings: Findings,
    pub(super) schema: Arc<Schema>,
    forced_at: ForcedAt,
}

/// What a write of the whole state asks of its save. Each asks more than the one before.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Force {
    /// It is saved even if it is what was loaded.
    Replace,
    /// It is not merged with others' changes.
    Restore,
    /// Unknown keys go too.
    Reset,
}

/// For each [`Force`], the last capture that such a write went into.
type ForcedAt = [u64; 3];

/// Why the last capture is not saved, or not all of it.
#[derive(Clone)]
pub(super) struct Refusal {
    pub(super) error: StorageError,
    /// Empty if none of it is.
    pub(super) fields: Vec<Arc<str>>,
}

/// What a save starts from.
pub(super) struct Start {
    pub(super) synced: Synced,
    /// The same, if the last save that failed did reach the engine.
    pub(super) attempt: Option<Synced>,
    pub(super) force: Option<Force>,
    pub(super) is_retry: bool,
}

#[derive(Default)]
pub(super) struct Progress {
    is_marked: bool,
    /// It stays here until it is safe in the engine.
    captured: Option<Arc<Captured>>,
    captures: u64,
    forced_at: ForcedAt,
    /// Captures up to this number are saved or given up.
    settled: u64,
    refusal: Option<Refusal>,
    synced: Synced,
    attempt: Option<Synced>,
    /// Counts the changes to `synced`.
    turn: u64,
    /// What the hook has been told of since the last good save.
    reported: Vec<Kind>,
    reports: Vec<StorageError>,
    notices: Vec<Notice>,
}

impl Progress {
    /// Says whether this write is the first since the last capture.
    pub(super) fn mark(&mut self, cause: Cause) -> bool {
        let force = match cause {
            Cause::Replace => Some(Force::Replace),
            Cause::Restore => Some(Force::Restore),
            Cause::Reset => Some(Force::Reset),
            _ => None,
        };
        if let Some(force) = force {
            self.forced_at[force as usize] = self.captures + 1;
        }
        !mem::replace(&mut self.is_marked, true)
    }

    pub(super) fn is_marked(&self) -> bool {
        self.is_marked
    }

    pub(super) fn take_mark(&mut self) -> bool {
        mem::take(&mut self.is_marked)
    }

    pub(super) fn capture(&mut self, image: Image, findings: Findings, schema: Arc<Schema>) {
        self.captures += 1;
        let is_unchanged = self.captured.is_none()
            && self.force(self.forced_at).is_none()
            && findings.unfit.is_empty()
            && self.synced.own.as_ref() == Some(&image);
        self.refusal = None;
        if !is_unchanged {
            let (number, forced_at) = (self.captures, self.forced_at);
            let captured = Captured { number, image, findings, schema, forced_at };
            self.captured = Some(Arc::new(captured));
        }
    }

    /// In place of a capture.
    pub(super) fn refuse(&mut self, error: StorageError) {
        self.captures += 1;
        self.report_once(&error);
        self.refusal = Some(Refusal { error, fields: Vec::new() });
    }

    pub(super) fn captured(&self) -> Option<Arc<Captured>> {
        self.captured.clone()
    }

    pub(super) fn refusal(&self) -> Option<StorageError> {
        self.refusal.as_ref().map(|refusal| refusal.error.clone())
    }

    /// The fields that could not be saved, or `None` if more than those is unsaved.
    pub(super) fn unsaved_fields(&self) -> Option<Vec<Arc<str>>> {
        match &self.refusal {
            _ if self.is_marked || self.captured.is_some() => None,
            Some(refusal) => Some(refusal.fields.clone()).filter(|fields| !fields.is_empty()),
            None => Some(Vec::new()),
        }
    }

    /// Gives up whatever is unsaved, also a save that is under way.
    pub(super) fn abandon(&mut self) {
        self.captures += 1;
        (self.is_marked, self.captured, self.refusal) = (false, None, None);
        self.settled = self.captures;
    }

    /// `None` if a later capture has been saved meanwhile, or this one given up.
    pub(super) fn start_saving(&self, captured: &Captured) -> Option<Start> {
        (captured.number > self.settled).then(|| Start {
            synced: self.synced.clone(),
            attempt: self.attempt.clone(),
            force: self.force(captured.forced_at),
            is_retry: self.reported.contains(&Kind::Unwritable),
        })
    }

    /// `captured` needs no more saving. `synced` is `None` if none of it was saved, and `refusal`
    /// says why some or all of it was not.
    pub(super) fn settle(
        &mut self,
        captured: &Captured,
        synced: Option<Synced>,
        refusal: Option<Refusal>,
    ) {
        if captured.number <= self.settled {
            return;
        }
        self.captured.take_if(|last| last.number == captured.number);
        if let Some(refusal) = refusal {
            self.report_once(&refusal.error);
            if captured.number == self.captures {
                self.refusal = Some(refusal);
            }
        }
        if let Some(synced) = synced {
            self.settled = captured.number;
            self.sync(synced);
            let is_refused = self.refusal.is_some();
            self.reported.retain(|&kind| is_refused && kind == Kind::BadValue);
        }
    }

    /// A save of `captured` has failed. It started from `synced`, and would have led to `attempt`.
    pub(super) fn fail(&mut self, captured: &Captured, synced: Synced, attempt: Option<Synced>) {
        if captured.number > self.settled && attempt.is_some() {
            self.sync(synced);
            self.attempt = attempt;
        }
    }

    fn force(&self, forced_at: ForcedAt) -> Option<Force> {
        let strongest_first = [Force::Reset, Force::Restore, Force::Replace];
        strongest_first.into_iter().find(|&force| forced_at[force as usize] > self.settled)
    }

    pub(super) fn synced(&self) -> &Synced {
        &self.synced
    }

    pub(super) fn sync(&mut self, synced: Synced) {
        (self.synced, self.attempt) = (synced, None);
        self.turn += 1;
    }

    pub(super) fn turn(&self) -> u64 {
        self.turn
    }

    pub(super) fn report_once(&mut self, error: &StorageError) {
        if !self.reported.contains(&error.kind()) {
            self.reported.push(error.kind());
            self.reports.push(error.clone());
        }
    }

    pub(super) fn forget_reports(&mut self) {
        self.reported.clear();
    }

    pub(super) fn add_notices(&mut self, notices: impl IntoIterator<Item = Notice>) {
        self.notices.extend(notices);
    }

    pub(super) fn take_news(&mut self) -> (Vec<StorageError>, Vec<Notice>) {
        (mem::take(&mut self.reports), mem::take(&mut self.notices))
    }
}
