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
    /// The last capture that a reset, replace or restore went into, and the same for a reset alone.
    forced_at: u64,
    reset_at: u64,
}

/// What a save starts from.
pub(super) struct Start {
    pub(super) synced: Synced,
    /// It is saved even if it is what was loaded.
    pub(super) is_forced: bool,
    /// It takes the place of all that is stored, and is not merged.
    pub(super) is_reset: bool,
    pub(super) is_retry: bool,
}

#[derive(Default)]
pub(super) struct Progress {
    is_marked: bool,
    /// It stays here until it is safe in the engine.
    captured: Option<Arc<Captured>>,
    captures: u64,
    forced_at: u64,
    reset_at: u64,
    /// Captures up to this number are saved or given up.
    settled: u64,
    /// Why the last capture is not saved, or not all of it.
    refusal: Option<StorageError>,
    synced: Synced,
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
        if matches!(cause, Cause::Reset | Cause::Replace | Cause::Restore) {
            self.forced_at = self.captures + 1;
        }
        if cause == Cause::Reset {
            self.reset_at = self.captures + 1;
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
            && self.forced_at <= self.settled
            && findings.unfit.is_empty()
            && self.synced.own.as_ref() == Some(&image);
        self.refusal = None;
        if !is_unchanged {
            let (number, forced_at, reset_at) = (self.captures, self.forced_at, self.reset_at);
            let captured = Captured { number, image, findings, schema, forced_at, reset_at };
            self.captured = Some(Arc::new(captured));
        }
    }

    /// In place of a capture.
    pub(super) fn refuse(&mut self, error: StorageError) {
        self.captures += 1;
        self.report_once(&error);
        self.refusal = Some(error);
    }

    pub(super) fn captured(&self) -> Option<Arc<Captured>> {
        self.captured.clone()
    }

    pub(super) fn refusal(&self) -> Option<StorageError> {
        self.refusal.clone()
    }

    pub(super) fn is_unsaved(&self) -> bool {
        self.is_marked || self.captured.is_some() || self.refusal.is_some()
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
            is_forced: captured.forced_at > self.settled,
            is_reset: captured.reset_at > self.settled,
            is_retry: self.reported.contains(&Kind::Unwritable),
        })
    }

    /// `captured` needs no more saving. `synced` is `None` if none of it was saved, and `refusal`
    /// says why some or all of it was not.
    pub(super) fn settle(
        &mut self,
        captured: &Captured,
        synced: Option<Synced>,
        refusal: Option<StorageError>,
    ) {
        if captured.number <= self.settled {
            return;
        }
        self.captured.take_if(|last| last.number == captured.number);
        if let Some(error) = refusal {
            self.report_once(&error);
            if captured.number == self.captures {
                self.refusal = Some(error);
            }
        }
        if let Some(synced) = synced {
            self.settled = captured.number;
            self.sync(synced);
            let is_refused = self.refusal.is_some();
            self.reported.retain(|&kind| is_refused && kind == Kind::BadValue);
        }
    }

    pub(super) fn synced(&self) -> &Synced {
        &self.synced
    }

    pub(super) fn sync(&mut self, synced: Synced) {
        self.synced = synced;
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
