//! Bringing what is stored into the store: as a state is added, and when someone else has saved.

use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use super::copies::{self, Reason};
use super::decode::{Decoded, Parts, decode};
use super::entry::Entry;
use super::error::{StorageError, StorageErrorKind as Kind};
use super::notice::{Notice, NoticeKind};
use super::place::Place;
use super::schema::Schema;
use super::stored::{Stored, Tag};
use super::synced::{Standing, Synced};
use crate::codec::image::Image;

use crate::plugin::Cause;
use crate::snapshot::Persistence;
use crate::snapshot::fit::repaired;

/// What a place was found to hold.
pub(super) enum Contents {
    Nothing,
    Data(Stored),
    Failure(StorageError, Option<Tag>),
}

/// All but `look` needs the store to be locked.
pub(super) struct Loader<'a>(pub(super) &'a Arc<Entry>);

impl Deref for Loader<'_> {
    type Target = Entry;

    fn deref(&self) -> &Entry {
        self.0
    }
}

impl Loader<'_> {
    /// What the place holds, or `None` if that is still what was last seen.
    pub(super) fn look(&self) -> Option<Contents> {
        let (schema, synced) = (self.schema()?, self.progress().synced().clone());
        let is_sound = matches!(synced.standing, Standing::Sound);
        match self.read(&schema, synced.seen.as_ref().filter(|_| is_sound))? {
            Contents::Nothing if is_sound && synced.seen.is_none() => None,
            contents => Some(contents),
        }
    }

    fn read(&self, schema: &Schema, seen: Option<&Stored>) -> Option<Contents> {
        if self.shelf.is_to_be_erased(&self.place.key) {
            return Some(Contents::Nothing);
        }
        let found = match self.place.find(Kind::Unreadable) {
            Ok(Some(found)) => found,
            Ok(None) => return Some(Contents::Nothing),
            Err(error) => return Some(Contents::Failure(error, None)),
        };
        let tag = found.tag;
        if seen.is_some_and(|seen| seen.has_tag(tag)) {
            return None;
        }
        match self.place.open(found, schema) {
            Ok(stored) if seen.is_some_and(|seen| seen.is_same(&stored)) => None,
            Ok(stored) => Some(Contents::Data(stored)),
            Err(error) => Some(Contents::Failure(error, tag)),
        }
    }

    /// Loads a state that has come into the store.
    pub(super) fn load_added(&self, persistence: Persistence) {
        let Some(schema) = self.0.attach(persistence) else { return };
        let captured = self.progress().captured();
        let own = self.progress().synced().own.clone();
        // A state that is back before its last value was saved must not load an older one.
        if let Some(last) = captured
            && self.put(&schema, &repaired(&last.image, &last.findings.unfit, own.as_ref()))
        {
            return;
        }
        let mut progress = self.progress();
        progress.abandon();
        progress.sync(Synced { own: schema.initial.clone(), ..Synced::default() });
        drop(progress);
        match self.read(&schema, None) {
            Some(Contents::Nothing) | None => self.progress().forget_reports(),
            Some(contents) => self.load(&schema, contents, None),
        }
    }

    /// Follows what someone else has stored, and says whether it did. A write of ours that is
    /// waiting to be saved comes first.
    pub(super) fn follow(&self, contents: Contents) -> bool {
        self.capture();
        let Some(schema) = self.schema() else { return true };
        let Some(unsaved) = self.progress().unsaved_fields() else { return false };
        match contents {
            Contents::Nothing if unsaved.is_empty() => self.start_afresh(&schema),
            Contents::Nothing => return false,
            _ if !self.is_attached() => {}
            contents => self.load(&schema, contents, Some(&unsaved)),
        }
        true
    }

    /// Someone else has erased the place, and may since have saved to it.
    pub(super) fn follow_erasure(&self) {
        self.capture();
        let Some(schema) = self.schema() else { return };
        if self.progress().unsaved_fields().is_none_or(|fields| !fields.is_empty()) {
            let (state, place) =
                (self.place.state.clone(), self.place.engine.locate(&self.place.key));
            let text =
                format!("{place} was erased, so the unsaved writes of state {state:?} are dropped");
            self.progress().add_notices([Notice {
                kind: NoticeKind::Erased,
                state,
                text,
                copy: None,
            }]);
        }
        self.start_afresh(&schema);
        self.is_suspect.store(true, SeqCst);
    }

    /// Goes back to the initial value, without saving it.
    fn start_afresh(&self, schema: &Schema) {
        if let Some(initial) = &schema.initial {
            self.put(schema, initial);
        }
        self.erase();
    }

    /// `kept` are the fields that stay as they are, or `None` as the state enters the store.
    fn load(&self, schema: &Schema, contents: Contents, kept: Option<&[Arc<str>]>) {
        let (error, tag) = match contents {
            Contents::Nothing => return,
            Contents::Failure(error, tag) => (error, tag),
            Contents::Data(stored) => {
                let tag = stored.tag;
                let Err(error) = self.load_data(schema, stored, kept) else { return };
                (error, tag)
            }
        };
        let (standing, error) = match error.kind() {
            // If the copy fails now, saving tries again before it overwrites.
            Kind::Damaged => (Standing::Damaged(tag), error.with_copy(self.copy_damaged(schema))),
            // The state has been loaded, and the next save reads again before it writes.
            Kind::Unreadable if kept.is_some() => {
                self.is_suspect.store(true, SeqCst);
                (self.progress().synced().standing.clone(), error)
            }
            _ => (Standing::Sealed(error.clone()), error),
        };
        let mut progress = self.progress();
        let synced = Synced { standing, ..progress.synced().clone() };
        progress.sync(synced);
        progress.report_once(&error);
    }

    fn load_data(
        &self,
        schema: &Schema,
        mut stored: Stored,
        kept: Option<&[Arc<str>]>,
    ) -> Result<(), StorageError> {
        let Decoded { value, image, unfit } = decode(&self.place, schema, &stored, kept)?;
        let loaded = schema.persistence.load(&self.host(), value);
        loaded.map_err(|error| self.place.error(Kind::Unreadable, error))?;

        let is_old = stored.version != schema.version();
        let mut own = None;
        if schema.is_granular() || !schema.tables.is_empty() {
            own = self.own_form_after_loading(image.as_ref(), schema);
        } else if !is_old {
            self.note_own_form_before_writes(schema);
        }
        if is_old {
            // It is read again to be copied.
            (stored.image, stored.is_in_records) = (Image::whole("null"), false);
        }
        let (fields, rows): (Vec<_>, Vec<_>) = unfit.iter().partition(|it| it.row.is_none());
        let synced = Synced {
            seen: Some(stored),
            unfit: fields.into_iter().map(|field| field.key.clone()).collect(),
            has_unfit_rows: !rows.is_empty(),
            ..Synced::default()
        };
        let damage =
            Parts::of(&unfit).map(|parts| self.place.error(Kind::Damaged, parts).in_part());
        let mut progress = self.progress();
        let synced = synced.with_own(own).keeping(kept.unwrap_or_default(), progress.synced());
        progress.sync(synced);
        match damage {
            Some(damage) => progress.report_once(&damage),
            None => progress.forget_reports(),
        }
        if is_old {
            progress.mark(Cause::Replace);
        }
        Ok(())
    }

    fn put(&self, schema: &Schema, image: &Image) -> bool {
        let Schema { persistence, .. } = schema;
        let decoded = persistence.decode_record(persistence.record_of(image));
        decoded.is_ok_and(|value| persistence.load(&self.host(), value).is_ok())
    }

    /// A state that is only read is never encoded, but a write can only be told from none by
    /// what the state was before it.
    fn note_own_form_before_writes(&self, schema: &Schema) {
        let (entry, host) = (Arc::downgrade(self.0), self.host());
        let Ok(locked) = host.read_open() else { return };
        let Ok(slot) = locked.graph.own_slot(host.id, schema.persistence.state().id) else {
            return;
        };
        // Each storage plugin of the store may be waiting.
        let others = slot.before_write.take();
        slot.before_write.set(Some(Box::new(move || {
            if let Some(others) = others {
                others();
            }
            entry.upgrade().inspect(|entry| entry.note_own_form());
        })));
    }

    fn copy_damaged(&self, schema: &Schema) -> Option<String> {
        let (Place { engine, key, .. }, mut copy) = (&self.place, None);
        let committed = self.shelf.exclusively(|| {
            if let Ok(Some(bytes)) = self.place.whole(schema) {
                copy = copies::keep(&**engine, (key, &bytes), Reason::Damaged, Duration::ZERO).ok();
            }
        });
        committed.ok().and(copy)
    }
}
