//! One persisted state on its way between the store and its place.
//!
//! A write marks the state. *Capturing* encodes what was written, with the store locked, and
//! *saving* takes that to the engine with the store free.

use std::any::TypeId;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use parking_lot::{Mutex, MutexGuard};

use super::decode;
use super::error::StorageErrorKind as Kind;
use super::place::Place;
use super::progress::Progress;
use super::schema::Schema;
use super::shelf::Shelf;
use super::synced::Synced;
use crate::Error;
use crate::codec::Rules;
use crate::codec::image::Image;
use crate::model::fields::Fields;
use crate::model::store_id::StoreId;
use crate::plugin::{Cause, Host, Write};
use crate::snapshot::Persistence;
use crate::snapshot::fit::repaired;
use crate::snapshot::mirror::{Findings, Mirror};

/// A state in one store.
pub(super) type Instance = (StoreId, TypeId);

pub(super) struct Entry {
    pub(super) place: Place,
    pub(super) shelf: Arc<Shelf>,
    /// Someone else may have written its place.
    pub(super) is_suspect: AtomicBool,
    /// The store that has the state, or had it last, and the state's type.
    holder: Mutex<(Host, TypeId)>,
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

impl Entry {
    pub(super) fn new(place: Place, shelf: Arc<Shelf>, host: Host, state: TypeId) -> Self {
        let holder = Mutex::new((host, state));
        Self { place, shelf, holder, is_suspect: AtomicBool::new(false), inner: Mutex::default() }
    }

    pub(super) fn host(&self) -> Host {
        self.holder.lock().0.clone()
    }

    pub(super) fn instance(&self) -> Instance {
        let (host, state) = &*self.holder.lock();
        (host.id, *state)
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
}

/// These need the store to be locked.
impl Entry {
    /// Another instance of the state takes the place.
    pub(super) fn hand_over(&self, host: Host, state: TypeId) {
        self.detach();
        *self.holder.lock() = (host, state);
    }

    /// The state has come into the store, with its initial value.
    pub(super) fn attach(&self, persistence: Persistence) -> Option<Arc<Schema>> {
        let rules = Rules { exact: true, ..Rules::default() };
        let mirror = Mirror::new(persistence.state(), rules, persistence.keys_left_out());
        let mut mirror = mirror?;
        let initial = mirror.update(&self.host()).ok();
        let initial = initial.map(|(image, findings)| repaired(&image, &findings.unfit, None));
        let schema = Arc::new(Schema { persistence, initial, tables: mirror.collections() });
        let mut inner = self.inner.lock();
        (inner.schema, inner.mirror) = (Some(schema.clone()), Some(Arc::new(mirror.into())));
        Some(schema)
    }

    pub(super) fn is_attached(&self) -> bool {
        self.inner.lock().mirror.is_some()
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

    pub(super) fn own_form_after_loading(
        &self,
        loaded: Option<&Image>,
        schema: &Schema,
    ) -> Option<Image> {
        let (mirror, Some(loaded)) = (self.inner.lock().mirror.clone()?, loaded) else {
            return self.own_form();
        };
        mirror.lock().expect(loaded);
        let own = self.own_form()?;
        Some(if schema.is_granular() { decode::with_stored_keys(own, loaded) } else { own })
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
        Some(mirror.update(&self.host()))
    }
}

pub(super) fn is_stored(cause: Cause) -> bool {
    !matches!(cause, Cause::Load | Cause::TimeTravel)
}
