//! One persisted state on its way between the store and its place.
//!
//! A write marks the state. *Capturing* encodes what was written, with the store locked, and
//! *saving* takes that to the engine with the store free.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use parking_lot::{Mutex, MutexGuard};

use super::copies::{self, Reason};
use super::error::{StorageError, StorageErrorKind as Kind};
use super::load::{self, Decoded, Parts};
use super::notice::{Notice, NoticeKind};
use super::place::Place;
use super::progress::Progress;
use super::schema::Schema;
use super::shelf::Shelf;
use super::stored::{Stored, Tag};
use super::synced::{Standing, Synced};
use crate::codec::Rules;
use crate::codec::image::Image;
use crate::model::fields::Fields;
use crate::plugin::{Cause, Host, Write};
use crate::snapshot::Persistence;
use crate::snapshot::fit::repaired;
use crate::snapshot::mirror::{Findings, Mirror};
use crate::{Error, engine};

pub(super) struct Entry {
    pub(super) place: Place,
    pub(super) shelf: Arc<Shelf>,
    /// Someone else may have written its place.
    pub(super) is_suspect: AtomicBool,
    host: Host,
    /// Never held while the engine or the user's code runs.
    inner: Mutex<Inner>,
}

#[derive(Default)]
struct Inner {
    /// It outlives the state's removal.
    schema: Option<Arc<Schema>>,
    /// `None` while the state is out of the store.
    mirror: Option<Arc<Mutex<Mirror>>>,
    /// What the mirror is yet to hear of.
    written: Option<Fields>,
    progress: Progress,
}

/// What a place was found to hold.
pub(super) enum Contents {
    Nothing,
    Data(Stored),
    Failure(StorageError, Option<Tag>),
}

impl Entry {
    pub(super) fn new(place: Place, shelf: Arc<Shelf>, host: Host) -> Self {
        Self { place, shelf, host, is_suspect: AtomicBool::new(false), inner: Mutex::default() }
    }

    pub(super) fn progress(&self) -> impl std::ops::DerefMut<Target = Progress> {
        MutexGuard::map(self.inner.lock(), |inner| &mut inner.progress)
    }

    pub(super) fn schema(&self) -> Option<Arc<Schema>> {
        self.inner.lock().schema.clone()
    }

    /// In place of [`attach`](Self::attach), for a state that can be neither loaded nor saved.
    pub(super) fn bar(&self, cause: String) {
        let error = self.place.error(Kind::Unreadable, cause);
        self.progress().refuse(error);
    }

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
}

/// These need the store to be locked.
impl Entry {
    /// Loads a state that has come into the store.
    pub(super) fn attach(self: &Arc<Self>, persistence: Persistence) {
        let rules = Rules { exact: true, ..Rules::default() };
        let mirror = Mirror::new(persistence.state(), rules, persistence.keys_left_out());
        let Some(mut mirror) = mirror else { return };
        let initial = mirror.update(&self.host).ok();
        let initial = initial.map(|(image, findings)| repaired(&image, &findings.unfit, None));
        let schema = Arc::new(Schema { persistence, initial, tables: mirror.collections() });
        let (captured, own) = {
            let mut inner = self.inner.lock();
            (inner.schema, inner.mirror) = (Some(schema.clone()), Some(Arc::new(mirror.into())));
            (inner.progress.captured(), inner.progress.synced().own.clone())
        };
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

    pub(super) fn detach(&self) {
        self.capture();
        self.inner.lock().mirror = None;
    }

    /// Says whether this write is the first since the last capture that needs saving.
    pub(super) fn mark(&self, write: &Write<'_>) -> bool {
        let Inner { schema, mirror, written, progress } = &mut *self.inner.lock();
        *written = Some(written.map_or(*write.fields, |known| known.union(write.fields)));
        let is_affected = |schema: &Arc<Schema>| schema.persistence.is_affected_by(write);
        is_stored(write.cause())
            && mirror.is_some()
            && (progress.is_marked() || schema.as_ref().is_some_and(is_affected))
            && progress.mark(write.cause())
    }

    pub(super) fn capture(&self) {
        let is_marked = self.progress().take_mark();
        let Some(schema) = self.schema().filter(|_| is_marked) else { return };
        let encoded = self.encode().map(|encoded| match encoded {
            Ok((_, Findings { unfit, .. })) if !unfit.is_empty() && !schema.is_granular() => {
                Err(Error::new(unfit[0].error.clone()))
            }
            encoded => encoded,
        });
        match encoded {
            Some(Ok((image, findings))) => self.progress().capture(image, findings, schema),
            Some(Err(error)) => {
                let error = self.place.error(Kind::BadValue, error);
                self.progress().refuse(error);
            }
            None => {}
        }
    }

    /// Notes what the state is written as, if that was put off when it was loaded.
    pub(super) fn note_own_form(&self) {
        if self.progress().synced().own.is_none() {
            let own = self.own_form();
            let mut progress = self.progress();
            let synced = progress.synced().clone().with_own(own);
            progress.sync(synced);
        }
    }

    /// The state has just been reset, and its place is about to be emptied.
    pub(super) fn erase(&self) {
        // One that is barred stays so.
        if self.schema().is_none() {
            return;
        }
        let own = self.own_form();
        let mut progress = self.progress();
        progress.abandon();
        progress.forget_reports();
        progress.sync(Synced { own, ..Synced::default() });
    }

    /// Follows what someone else has stored, and says whether it did. A write of ours that is
    /// waiting to be saved comes first.
    pub(super) fn follow(self: &Arc<Self>, contents: Contents) -> bool {
        self.capture();
        let Some(schema) = self.schema() else { return true };
        let Some(unsaved) = self.progress().unsaved_fields() else { return false };
        match contents {
            Contents::Nothing if unsaved.is_empty() => self.start_afresh(&schema),
            Contents::Nothing => return false,
            _ if self.inner.lock().mirror.is_none() => {}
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
    fn load(self: &Arc<Self>, schema: &Schema, contents: Contents, kept: Option<&[Arc<str>]>) {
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
            _ => (Standing::Sealed(error.clone()), error),
        };
        let mut progress = self.progress();
        let synced = Synced { standing, ..progress.synced().clone() };
        progress.sync(synced);
        progress.report_once(&error);
    }

    fn load_data(
        self: &Arc<Self>,
        schema: &Schema,
        mut stored: Stored,
        kept: Option<&[Arc<str>]>,
    ) -> Result<(), StorageError> {
        let Decoded { value, image, unfit } = load::decode(&self.place, schema, &stored, kept)?;
        let loaded = schema.persistence.load(&self.host, value);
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

    fn own_form_after_loading(&self, loaded: Option<&Image>, schema: &Schema) -> Option<Image> {
        let (mirror, Some(loaded)) = (self.inner.lock().mirror.clone()?, loaded) else {
            return self.own_form();
        };
        mirror.lock().expect(loaded);
        let own = self.own_form()?;
        Some(if schema.is_granular() { load::with_stored_keys(own, loaded) } else { own })
    }

    fn own_form(&self) -> Option<Image> {
        let (image, findings) = self.encode()?.ok()?;
        Some(repaired(&image, &findings.unfit, None))
    }

    /// `None` while the state is out of the store.
    fn encode(&self) -> Option<Result<(Image, Findings), Error>> {
        let (mirror, written) = {
            let mut inner = self.inner.lock();
            (inner.mirror.clone()?, inner.written.take())
        };
        let mut mirror = mirror.lock();
        written.inspect(|written| mirror.note_write(written));
        Some(mirror.update(&self.host))
    }

    fn put(&self, schema: &Schema, image: &Image) -> bool {
        let Schema { persistence, .. } = schema;
        let decoded = persistence.decode_record(persistence.record_of(image));
        decoded.is_ok_and(|value| persistence.load(&self.host, value).is_ok())
    }

    /// A state that is only read is never encoded, but a write can only be told from none by
    /// what the state was before it.
    fn note_own_form_before_writes(self: &Arc<Self>, schema: &Schema) {
        let (entry, Ok(locked)) = (Arc::downgrade(self), engine::read(&self.host.shared)) else {
            return;
        };
        let slot = locked.graph.slot_for(&schema.persistence.state().id);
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

pub(super) fn is_stored(cause: Cause) -> bool {
    !matches!(cause, Cause::Load | Cause::TimeTravel)
}
