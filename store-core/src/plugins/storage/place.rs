//! One state's place in an engine: reading it, and writing it without destroying anything.

use std::borrow::Cow;
use std::io;

use super::engines;
use super::error::{StorageError, StorageErrorKind as Kind};
use super::format::{self, Flaw};
use super::key;
use super::transform::SharedTransform;
use crate::model::error::{BoxError, contain};
use crate::snapshot::Record;

pub(super) struct Place {
    pub(super) state: String,
    pub(super) key: String,
    pub(super) engine: engines::Shared,
    pub(super) transform: Option<SharedTransform>,
}

/// What loading found out about the data in a place, which decides whether it may be replaced.
#[derive(Clone, Default)]
pub(super) enum Standing {
    #[default]
    Sound,
    /// Only once it has been copied.
    Damaged,
    /// Never: the state does not hold what it holds.
    Sealed(StorageError),
}

impl Place {
    pub(super) fn error(&self, kind: Kind, cause: impl Into<BoxError>) -> StorageError {
        StorageError::new(kind, &self.state, self.engine.locate(&self.key), cause.into())
    }

    /// The stored record, if there is one, of a state that is at `version`.
    pub(super) fn read(&self, version: u32) -> Result<Option<Record>, StorageError> {
        let Some(stored) = self.attempt(Kind::Unreadable, || self.stored())? else {
            return Ok(None);
        };
        self.parse(&self.decode(&stored)?, version).map(Some)
    }

    /// Copies the stored bytes, and says where to.
    pub(super) fn keep_copy(&self) -> Result<Option<String>, StorageError> {
        self.exclusively(|| {
            self.attempt(Kind::Unwritable, || {
                self.stored()?.map(|bytes| self.copy(&bytes)).transpose()
            })
        })
    }

    /// Saves `record`. Damage that was done since loading is passed to `on_damage`.
    pub(super) fn write(
        &self,
        record: &Record,
        standing: &Standing,
        is_retry: bool,
        mut on_damage: impl FnMut(StorageError),
    ) -> Result<(), StorageError> {
        if let Standing::Sealed(_) = standing {
            // What kept it from being read would also fail the lock, as a second error.
            self.replaceable(standing)?;
        }
        let document = format::write(record);
        let bytes = match &self.transform {
            Some(SharedTransform(transform)) => Cow::Owned(
                self.attempt(Kind::Unwritable, || transform.encode(&self.key, &document))?,
            ),
            None => Cow::Borrowed(&document[..]),
        };
        self.attempt(Kind::BadValue, || format::check_size(bytes.len() as u64))?;
        self.exclusively(|| {
            // Another process or an editor may have been here since the state was loaded.
            if let Some(stored) = self.replaceable(standing)? {
                let old = self.decode(&stored)?;
                // What a failed attempt left may not have reached the disk.
                if old == document && !is_retry {
                    return Ok(());
                }
                let copy = || self.attempt(Kind::Unwritable, || self.copy(&stored));
                match (self.parse(&old, record.version), standing) {
                    (Err(newer), _) if newer.kind() == Kind::Newer => return Err(newer),
                    (_, Standing::Damaged) => drop(copy()?),
                    (Err(damage), _) => on_damage(damage.with_copy(Some(copy()?))),
                    (Ok(_), _) => {}
                }
            }
            self.attempt(Kind::Unwritable, || self.engine.write(&self.key, &bytes))
        })
    }

    /// The bytes that a save would replace.
    fn replaceable(&self, standing: &Standing) -> Result<Option<Vec<u8>>, StorageError> {
        match (standing, self.attempt(Kind::Unwritable, || self.stored())) {
            (Standing::Sealed(error), Ok(Some(_)) | Err(_)) => Err(error.clone()),
            (_, stored) => stored,
        }
    }

    fn stored(&self) -> io::Result<Option<Vec<u8>>> {
        let stored = self.engine.read(&self.key)?;
        format::check_size(stored.as_ref().map_or(0, Vec::len) as u64)?;
        Ok(stored)
    }

    fn decode<'a>(&self, stored: &'a [u8]) -> Result<Cow<'a, [u8]>, StorageError> {
        match &self.transform {
            Some(SharedTransform(transform)) if !stored.is_empty() => self
                .attempt(Kind::Unreadable, || transform.decode(&self.key, stored))
                .map(Cow::Owned),
            _ => Ok(stored.into()),
        }
    }

    fn parse(&self, document: &[u8], version: u32) -> Result<Record, StorageError> {
        format::read(document, version).map_err(|flaw| match flaw {
            Flaw::Damaged(cause) => self.error(Kind::Damaged, cause),
            Flaw::Newer(cause) => self.error(Kind::Newer, cause),
        })
    }

    /// An earlier copy is never replaced, and the same bytes are not copied twice.
    fn copy(&self, bytes: &[u8]) -> io::Result<String> {
        const MOST_COPIES: u32 = 1000;
        for key in (1..=MOST_COPIES).map(|number| key::of_copy(&self.key, number)) {
            match self.engine.read(&key)? {
                Some(earlier) if earlier != bytes => continue,
                Some(_) => {}
                None => self.engine.write(&key, bytes)?,
            }
            return Ok(self.engine.locate(&key));
        }
        Err(io::Error::other(format!("it has {MOST_COPIES} damaged copies already: remove some")))
    }

    fn exclusively<R>(
        &self,
        mut work: impl FnMut() -> Result<R, StorageError>,
    ) -> Result<R, StorageError> {
        let mut outcome = None;
        self.attempt(Kind::Unwritable, || self.engine.exclusively(&mut || outcome = Some(work())))?;
        outcome.unwrap_or_else(|| {
            Err(self.error(Kind::Unwritable, "the engine's `exclusively` did not call `work`"))
        })
    }

    /// Runs the code of an engine or a transform. Its panic is one more way to fail.
    fn attempt<R, E: Into<BoxError>>(
        &self,
        kind: Kind,
        code: impl FnOnce() -> Result<R, E>,
    ) -> Result<R, StorageError> {
        let outcome = contain(&"the engine or the transform", code);
        outcome.map_err(|panic| self.error(kind, panic))?.map_err(|cause| self.error(kind, cause))
    }
}
