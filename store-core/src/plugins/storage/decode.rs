//! From what is stored to a value of the state.

use std::fmt;
use std::sync::Arc;

use super::error::{StorageError, StorageErrorKind as Kind};
use super::place::Place;
use super::schema::Schema;
use super::stored::Stored;
use crate::codec::DataError;
use crate::codec::image::{Image, Part};
use crate::codec::rows::key_of;
use crate::model::error::BoxError;
use crate::snapshot::Record;
use crate::snapshot::mirror::Unfit;
use crate::snapshot::persistence::Loaded;

pub(super) struct Decoded {
    pub(super) value: Loaded,
    /// What `value` was read from, if that is known in parts.
    pub(super) image: Option<Image>,
    pub(super) unfit: Vec<Unfit>,
}

/// `kept` are the fields that stay as they are, or `None` if the state has its initial value.
pub(super) fn decode(
    place: &Place,
    schema: &Schema,
    stored: &Stored,
    kept: Option<&[Arc<str>]>,
) -> Result<Decoded, StorageError> {
    let persistence = &schema.persistence;
    let is_old = stored.version != schema.version();
    // Old data that does not fit is more likely a migration's fault than its own.
    let fail =
        |cause: BoxError| place.error(if is_old { Kind::Migration } else { Kind::Damaged }, cause);
    let record = || {
        let omitted = [stored.omitted.clone(), stored.image.omitted()].concat();
        let record = Record { version: stored.version, json: stored.image.text(), omitted };
        persistence.migrated(record).map_err(|cause| fail(cause.into()))
    };
    if !schema.is_granular() {
        let value = persistence.decode_record(record()?).map_err(|error| fail(error.into()))?;
        return Ok(Decoded {
            value,
            image: (!is_old).then(|| stored.image.clone()),
            unfit: Vec::new(),
        });
    }
    let mut image = stored.image.clone();
    if is_old {
        let Record { json, omitted, .. } = record()?;
        image = schema.split(&json, &omitted);
        schema.normalize(&mut image).map_err(|cause| fail(cause.into()))?;
    }
    if let (Some(kept), Some(initial)) = (kept, &schema.initial) {
        // A key that was deleted by hand loads as it would after a restart.
        for (key, part) in
            initial.fields().iter().filter(|(key, _)| stored.image.get(key).is_none() && !is_old)
        {
            image.set(key, part.clone());
        }
        image.retain(|key| kept.iter().all(|kept| **kept != *key));
    }
    let (value, image, unfit) = persistence.decode_what_fits(&image).map_err(|e| fail(e.into()))?;
    Ok(Decoded { value, image: Some(image), unfit })
}

/// `own`, but with the stored text of each row whose key the state spells otherwise, as it does a
/// UUID in capitals. The next save then replaces that row, and does not add a second.
pub(super) fn with_stored_keys(mut own: Image, loaded: &Image) -> Image {
    let Image::Fields(fields) = &mut own else { return own };
    for (key, part) in fields {
        if let (Part::Rows(own), Some(Part::Rows(loaded))) = (part, loaded.get(key))
            && own.len() == loaded.len()
            && own.iter().zip(loaded.iter()).any(|(own, loaded)| key_of(own) != key_of(loaded))
        {
            let pairs = own.iter().zip(loaded.iter());
            let rows =
                pairs.map(|(own, loaded)| if key_of(own) == key_of(loaded) { own } else { loaded });
            *own = rows.cloned().collect();
        }
    }
    own
}

/// The fields and rows that are at fault, as one cause.
#[derive(Debug)]
pub(super) struct Parts {
    first: DataError,
    /// The places of the first few others.
    paths: Vec<String>,
    unnamed: usize,
}

impl Parts {
    pub(super) fn of(unfit: &[Unfit]) -> Option<Self> {
        const MOST_NAMED: usize = 20;
        let (first, others) = unfit.split_first()?;
        let path = |Unfit { key, row, .. }: &Unfit| match row {
            Some(row) => format!("`{key}[{row}]`"),
            None => format!("`{key}`"),
        };
        let paths: Vec<_> = others.iter().take(MOST_NAMED).map(path).collect();
        Some(Self { first: first.error.clone(), unnamed: others.len() - paths.len(), paths })
    }
}

impl fmt::Display for Parts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.first.fmt(f)?;
        if !self.paths.is_empty() {
            write!(f, "; likewise {}", self.paths.join(", "))?;
        }
        if self.unnamed > 0 { write!(f, " and {} more", self.unnamed) } else { Ok(()) }
    }
}

impl std::error::Error for Parts {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&self.first)
    }
}
