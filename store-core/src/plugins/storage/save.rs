//! Saving one captured state, without destroying anything in silence.

use std::collections::BTreeSet;
use std::io::ErrorKind;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use super::copies::{self, Reason};
use super::decode::Parts;
use super::entry::Entry;
use super::error::{StorageError, StorageErrorKind as Kind};
use super::merge::{Sides, merge};
use super::notice::{Notice, NoticeKind};
use super::place::Found;
use super::progress::{Captured, Force, Refusal, Start};
use super::stored::Stored;
use super::synced::{Standing, Synced};
use super::unknown;
use crate::codec::image::Image;
use crate::snapshot::fit::repaired;

pub(super) struct Save {
    entry: Arc<Entry>,
    captured: Arc<Captured>,
    start: Start,
    /// The captured state, with its last good value for each part that cannot be saved.
    new: Stored,
    /// Why there are such parts.
    refusal: Option<Refusal>,
    /// What writing leads to, if it reaches the engine.
    attempt: Option<Synced>,
    notices: Vec<Notice>,
    /// Done since the state was loaded.
    damage: Option<StorageError>,
    /// The time since 1970.
    now: Duration,
}

pub(super) enum Written {
    Saved(Box<Synced>),
    /// The data has been erased since the capture, so nothing was written.
    Erased,
}

impl Save {
    /// Checks that the state reads back. `None` if there is nothing to write.
    pub(super) fn prepare(
        entry: &Arc<Entry>,
        captured: Arc<Captured>,
        now: Duration,
    ) -> Option<Self> {
        let start = entry.progress().start_saving(&captured)?;
        let (own, Captured { schema, findings, .. }) = (start.synced.own.as_ref(), &*captured);
        let bad_value = |cause| entry.place.error(Kind::BadValue, cause);

        let image = repaired(&captured.image, &findings.unfit, own);
        // Rows need no check if they were checked when they were saved, or are not written again.
        let stays = schema.is_granular() && start.synced.seen.is_some() && start.force.is_none();
        let checked = own.filter(|_| stays || start.synced.is_accounted_for);
        let found =
            schema.persistence.check(&image, checked).and_then(|found| match &found.unfit[..] {
                [first, ..] if !schema.is_granular() => Err(first.error.clone()),
                _ => Ok(found),
            });
        let found = match found {
            Ok(found) => found,
            Err(error) => {
                let error = bad_value(error);
                entry.progress().settle(
                    &captured,
                    None,
                    Some(Refusal { error, fields: Vec::new() }),
                );
                return None;
            }
        };
        let image = repaired(&image, &found.unfit, own);
        let unfit = [&findings.unfit[..], &found.unfit].concat();
        let refusal = Parts::of(&unfit).map(|parts| Refusal {
            error: entry.place.error(Kind::BadValue, parts).in_part(),
            fields: unfit
                .into_iter()
                .map(|it| it.key)
                .collect::<BTreeSet<_>>()
                .into_iter()
                .collect(),
        });
        if own == Some(&image) && start.force.is_none() && !start.is_retry {
            entry.progress().settle(&captured, Some(start.synced), refusal);
            return None;
        }

        let changed = findings.changed.clone().or(found.changed);
        let new = Stored::of(schema, image);
        let (entry, notices) = (entry.clone(), Vec::new());
        let mut save = Self {
            entry,
            captured,
            start,
            new,
            refusal,
            notices,
            damage: None,
            attempt: None,
            now,
        };
        if let Some(changed) = changed {
            save.notify(NoticeKind::Changed, &format!("is saved, but {changed}"), None);
        }
        Some(save)
    }

    /// Fails if the place is sealed. What sealed it would also fail the engine's lock, as a second
    /// error, so this is asked first.
    pub(super) fn check_seal(&self) -> Result<(), StorageError> {
        match &self.start.synced.standing {
            Standing::Sealed(error)
                if !matches!(self.entry.place.find(Kind::Unreadable), Ok(None)) =>
            {
                Err(error.clone())
            }
            _ => Ok(()),
        }
    }

    /// No other process may be writing.
    pub(super) fn write(&mut self) -> Result<Written, StorageError> {
        self.check_seal()?;
        let stored = match self.entry.place.find(Kind::Unwritable)? {
            Some(found) => self.open(found)?,
            None => None,
        };
        let has_landed = |attempt: &mut Synced| {
            attempt.seen.as_ref().zip(stored.as_ref()).is_some_and(|(a, b)| a.is_same(b))
        };
        if let Some(attempt) = self.start.attempt.take_if(has_landed) {
            self.start.synced = attempt;
        }
        let schema = &self.captured.schema;
        let is_mergeable = |stored: &Stored| {
            stored.version == schema.version() && matches!(stored.image, Image::Fields(_))
        };
        // Where the data is gone or damaged, what was last seen of it is the best there is.
        let base = stored.clone().or_else(|| self.start.synced.seen.clone()).filter(is_mergeable);
        let synced = match base.zip(self.start.synced.own.clone()) {
            Some((base, own))
                if schema.is_granular()
                    && matches!(self.start.force, None | Some(Force::Replace)) =>
            {
                self.merge(&base, stored.as_ref(), &own)?
            }
            _ => self.replace(stored.as_ref())?,
        };
        Ok(Written::Saved(Box::new(synced)))
    }

    /// Tells the entry how it went, once the engine has committed or failed to.
    pub(super) fn settle(self, outcome: Result<Written, StorageError>) -> Result<(), StorageError> {
        let mut progress = self.entry.progress();
        match outcome {
            Ok(Written::Saved(synced)) => {
                let is_behind = synced.seen.as_ref().is_some_and(|seen| seen.tag.is_none());
                self.entry.is_suspect.fetch_or(is_behind, SeqCst);
                self.damage.inspect(|damage| progress.report_once(damage));
                progress.settle(&self.captured, Some(*synced), self.refusal);
                progress.add_notices(self.notices);
            }
            Ok(Written::Erased) => self.entry.is_suspect.store(true, SeqCst),
            Err(error) if error.kind() == Kind::BadValue => {
                progress.settle(&self.captured, None, Some(Refusal { error, fields: Vec::new() }));
            }
            Err(error) => {
                progress.fail(&self.captured, self.start.synced, self.attempt);
                progress.report_once(&error);
                return Err(error);
            }
        }
        Ok(())
    }

    pub(super) fn is_given_up(&self) -> bool {
        self.entry.progress().start_saving(&self.captured).is_none()
    }

    pub(super) fn entry(&self) -> &Entry {
        &self.entry
    }

    /// Another process or an editor may have been here. `None` for damage, which is copied.
    fn open(&mut self, found: Found) -> Result<Option<Stored>, StorageError> {
        let Synced { seen, standing, .. } = &self.start.synced;
        if let Some(seen) = seen.as_ref().filter(|seen| seen.has_tag(found.tag)) {
            return Ok(Some(seen.clone()));
        }
        let is_known_damage = matches!(standing, Standing::Damaged(tag) if *tag == found.tag);
        let damage = match self.entry.place.open(found, &self.captured.schema) {
            Err(error) if error.kind() != Kind::Damaged => return Err(error),
            _ if is_known_damage => None,
            Ok(stored) => return Ok(Some(stored)),
            Err(damage) => Some(damage),
        };
        let copy = self.copy(Reason::Damaged)?;
        self.damage = damage.map(|damage| damage.with_copy(copy));
        Ok(None)
    }

    fn replace(&mut self, stored: Option<&Stored>) -> Result<Synced, StorageError> {
        if let Some(stored) = stored {
            self.copy_if_needed(stored)?;
        }
        let mut written = self.new.clone();
        let keeps_unknown =
            self.captured.schema.is_granular() && self.start.force == Some(Force::Restore);
        if let Some(stored) = stored.filter(|it| keeps_unknown && it.version == written.version) {
            for (key, part) in
                stored.image.fields().iter().filter(|(key, _)| self.new.image.get(key).is_none())
            {
                written.image.set(key, part.clone());
            }
        }
        let outcome = self.entry.place.write(
            &mut written,
            stored,
            &self.captured.schema,
            self.start.is_retry,
        );
        let (own, seen) = (Some(self.new.image.clone()), Some(written));
        let synced = Synced { own, seen, is_accounted_for: !keeps_unknown, ..Synced::default() };
        self.attempt = Some(synced.clone());
        outcome.map(|()| synced)
    }

    fn copy_if_needed(&mut self, stored: &Stored) -> Result<(), StorageError> {
        let (synced, persistence) = (&self.start.synced, &self.captured.schema.persistence);
        let own = synced.own.as_ref().unwrap_or(&self.new.image);
        if stored.version != self.new.version {
            let what = format!("was migrated from version {}", stored.version);
            return self.copy_and_notify(Reason::Migrated, NoticeKind::Migrated, &what);
        }
        if !synced.seen.as_ref().is_some_and(|seen| seen.is_same(stored)) {
            if stored.is_same(&self.new) || stored.image.is_same(own) {
                return Ok(());
            }
            let what = "had data that this store never loaded, which a save has replaced";
            return self.copy_and_notify(Reason::Replaced, NoticeKind::Replaced, what);
        }
        let has_unfit = synced.has_unfit_rows || !synced.unfit.is_empty();
        if !synced.is_accounted_for
            && (has_unfit || stored.has_more || unknown::in_image(&stored.image, own, persistence))
        {
            return self.copy_and_notify(Reason::Unknown, NoticeKind::Dropped, DROPPED);
        }
        Ok(())
    }

    /// `base` is `stored`, unless that is gone.
    fn merge(
        &mut self,
        base: &Stored,
        stored: Option<&Stored>,
        own: &Image,
    ) -> Result<Synced, StorageError> {
        let (synced, new) = (self.start.synced.clone(), self.new.image.clone());
        let seen = synced.seen.as_ref().filter(|seen| seen.version == base.version);
        let is_behind = !seen.is_some_and(|seen| seen.is_same(base));
        let seen = seen.map_or(own, |seen| &seen.image);
        let sides = Sides { stored: &base.image, seen, own, new: &new };
        let merged = merge(sides, &synced.unfit);

        let mut is_accounted_for = synced.is_accounted_for;
        if !merged.conflicts.is_empty() {
            let fields = merged.conflicts.join("`, `");
            let what = format!(
                "was changed in `{fields}` by someone else too, and this store's change has won"
            );
            self.copy_and_notify(Reason::Replaced, NoticeKind::Replaced, &what)?;
        } else if stored.is_some() && (base.has_more || (merged.drops_unknown && !is_accounted_for))
        {
            self.copy_and_notify(Reason::Unknown, NoticeKind::Dropped, DROPPED)?;
            is_accounted_for = true;
        }
        let mut written = Stored::new(base.version, merged.image, Vec::new());
        let outcome = self.entry.place.write(
            &mut written,
            stored,
            &self.captured.schema,
            self.start.is_retry,
        );
        if is_behind {
            let known = merge(Sides { stored: seen, ..sides }, &[]).image;
            written = Stored::new(base.version, known, Vec::new());
        }
        let unfit =
            synced.unfit.iter().filter(|key| own.get(key) == new.get(key)).cloned().collect();
        let (own, seen, standing) = (Some(new), Some(written), Standing::Sound);
        let synced = Synced { own, seen, unfit, is_accounted_for, standing, ..synced };
        self.attempt = Some(synced.clone());
        outcome.map(|()| synced)
    }

    fn copy_and_notify(
        &mut self,
        reason: Reason,
        kind: NoticeKind,
        what: &str,
    ) -> Result<(), StorageError> {
        if kind == NoticeKind::Replaced && self.captured.schema.persistence.state().id.is_cache {
            return Ok(());
        }
        match self.copy(reason) {
            Ok(copy) => self.notify(kind, what, copy),
            // A browser's quota does not grow, so the state could never be saved again.
            Err(error) if cfg!(browser) && error.io_kind() == Some(ErrorKind::QuotaExceeded) => {
                self.notify(kind, &format!("{what}; the quota has no room for a copy"), None);
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }

    fn copy(&self, reason: Reason) -> Result<Option<String>, StorageError> {
        let place = &self.entry.place;
        let Some(bytes) = place.whole(&self.captured.schema)? else { return Ok(None) };
        let keep = || copies::keep(&*place.engine, (&place.key, &bytes), reason, self.now);
        place.attempt(Kind::Unwritable, keep).map(Some)
    }

    fn notify(&mut self, kind: NoticeKind, what: &str, copy: Option<String>) {
        let place = &self.entry.place;
        let text = format!("{} {what}", place.engine.locate(&place.key));
        self.notices.push(Notice { kind, state: place.state.clone(), text, copy });
    }
}

const DROPPED: &str = "had keys or values that the state does not know, which a save has dropped";
