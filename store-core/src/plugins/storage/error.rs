//! Why a state was not loaded or saved.

use std::fmt;
use std::sync::Arc;

use crate::Error;

/// A state was not loaded or saved. Reach it with [`Error::downcast_ref`].
///
/// Its source is the cause: an `io::Error` from the engine, say, or a
/// [`DataError`](crate::snapshot::DataError).
#[derive(Clone, Debug)]
pub struct StorageError {
    kind: StorageErrorKind,
    state: String,
    location: String,
    cause: Arc<dyn std::error::Error + Send + Sync>,
    /// Where damaged bytes were copied to.
    copy: Option<String>,
    /// It concerns only some fields or rows of a granular state.
    is_in_part: bool,
}

/// The kinds of [`StorageError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum StorageErrorKind {
    /// The engine or the transform could not read the data. It is never overwritten.
    Unreadable,
    /// The data is from a newer release. It is never overwritten.
    Newer,
    /// The data is from an older release, and could not be migrated. It is never overwritten.
    Migration,
    /// The data is corrupt, empty or truncated. A copy is kept before it is overwritten.
    Damaged,
    /// The state's value would not read back, or is too large. The last good one stays.
    BadValue,
    /// The engine or the transform could not save. It is tried again.
    Unwritable,
    /// [`erase`](crate::Store::erase) could not delete everything. It is tried again, unless the
    /// engine lacks the means.
    NotErased,
}

impl StorageError {
    /// What kind of failure this is.
    pub fn kind(&self) -> StorageErrorKind {
        self.kind
    }

    /// The state's name. Empty for [`NotErased`](StorageErrorKind::NotErased).
    pub fn state(&self) -> &str {
        &self.state
    }

    /// Where the state is stored, as [`Engine::locate`](super::Engine::locate) puts it.
    pub fn location(&self) -> &str {
        &self.location
    }

    pub(super) fn new(
        kind: StorageErrorKind,
        state: &str,
        location: String,
        cause: Arc<dyn std::error::Error + Send + Sync>,
    ) -> Self {
        Self { kind, state: state.to_owned(), location, cause, copy: None, is_in_part: false }
    }

    pub(super) fn with_copy(self, copy: Option<String>) -> Self {
        Self { copy, ..self }
    }

    pub(super) fn in_part(self) -> Self {
        Self { is_in_part: true, ..self }
    }

    pub(super) fn io_kind(&self) -> Option<std::io::ErrorKind> {
        self.cause.downcast_ref().map(std::io::Error::kind)
    }

    pub(super) fn into_error(self) -> Error {
        Error::new(self)
    }
}

impl fmt::Display for StorageError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use StorageErrorKind::*;
        let Self { kind, state, location, cause, copy, is_in_part } = self;
        match kind {
            Unreadable | Newer | Migration => write!(
                f,
                "cannot load {location}: {cause}; it is left as it is, and state {state:?} is not saved"
            ),
            Damaged if *is_in_part => {
                write!(f, "{location} is damaged in part: {cause}; the rest is loaded")
            }
            BadValue if *is_in_part => write!(
                f,
                "cannot save part of {location}, which keeps its last good value there: {cause}"
            ),
            NotErased => write!(f, "cannot erase {location}: {cause}"),
            Damaged => {
                write!(f, "{location} is damaged: {cause}; state {state:?} goes on without it")?;
                copy.as_ref().map_or(Ok(()), |copy| write!(f, ", and a copy is kept as {copy}"))
            }
            BadValue => {
                write!(f, "cannot save {location}, which keeps its last good value: {cause}")
            }
            Unwritable => write!(f, "cannot save state {state:?} to {location}: {cause}"),
        }
    }
}

impl std::error::Error for StorageError {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&*self.cause)
    }
}
