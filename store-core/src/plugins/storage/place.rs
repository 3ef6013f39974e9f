//! One state's place in an engine: reading and writing what is there.

use std::collections::HashMap;
use std::error::Error;
use std::io;
use std::sync::Arc;

use super::engines::{self, Records, check_size};
use super::error::{StorageError, StorageErrorKind as Kind};
use super::format::{self, Flaw, Layout};
use super::records::{self, Chain};
use super::schema::Schema;
use super::stored::{Stored, Tag};
use super::transform::SharedTransform;
use crate::codec::image::{Image, Part};
use crate::codec::json;
use crate::model::error::{BoxError, contain};

pub(super) struct Place {
    pub(super) state: String,
    pub(super) key: String,
    pub(super) engine: engines::Shared,
    pub(super) transform: Option<SharedTransform>,
}

/// A document that has not been parsed.
pub(super) struct Found {
    document: Vec<u8>,
    pub(super) tag: Option<Tag>,
}

impl Place {
    pub(super) fn error(&self, kind: Kind, cause: impl Into<BoxError>) -> StorageError {
        self.shared_error(kind, cause.into().into())
    }

    pub(super) fn shared_error(
        &self,
        kind: Kind,
        cause: Arc<dyn Error + Send + Sync>,
    ) -> StorageError {
        StorageError::new(kind, &self.state, self.engine.locate(&self.key), cause)
    }

    /// What is stored, if anything is. A failure of the engine is of this `kind`.
    pub(super) fn find(&self, kind: Kind) -> Result<Option<Found>, StorageError> {
        let Some(mut document) = self.attempt(kind, || self.bytes())? else { return Ok(None) };
        if let Some(SharedTransform(transform)) = &self.transform
            && !document.is_empty()
        {
            document = self.attempt(Kind::Unreadable, || transform.decode(&self.key, &document))?;
        }
        let revision = match self.records().filter(|_| format::has_records(&document)) {
            Some(records) => self.attempt(kind, || records.revision(&self.key))?,
            None => Some(0),
        };
        let tag = revision.map(|revision| Tag::of(&document, revision));
        Ok(Some(Found { document, tag }))
    }

    /// Parses what was found, with its rows.
    pub(super) fn open(&self, found: Found, schema: &Schema) -> Result<Stored, StorageError> {
        let mut stored = match self.records().filter(|_| format::has_records(&found.document)) {
            Some(records) => self.read_records(records, schema)?,
            None => Stored { tag: found.tag, ..self.parse(&found.document, schema)?.0 },
        };
        if schema.is_granular() && stored.version == schema.version() {
            let tables =
                |image: &Image| records::tables(image).map(|(key, _)| key.clone()).collect();
            let before: Vec<_> = tables(&stored.image);
            let normalized = schema.normalize(&mut stored.image);
            stored.has_more = normalized.map_err(|cause| self.error(Kind::Damaged, cause))?;
            stored.is_in_records &= before == tables(&stored.image);
        }
        Ok(stored)
    }

    /// What is stored, as a copy of it is kept: in one document, as the engine has it.
    pub(super) fn whole(&self, schema: &Schema) -> Result<Option<Vec<u8>>, StorageError> {
        let Some(bytes) = self.attempt(Kind::Unwritable, || self.bytes())? else { return Ok(None) };
        let Some(records) = self.records().filter(|_| format::has_records(&bytes)) else {
            return Ok(Some(bytes));
        };
        Ok(Some(format::write(&self.read_records(records, schema)?, Layout::Rows)))
    }

    /// Puts `new` in place of `old`, which is `None` if it is not known. What a failed attempt
    /// left may not have reached the disk, so a retry is written even if it is no different.
    pub(super) fn write(
        &self,
        new: &mut Stored,
        old: Option<&Stored>,
        schema: &Schema,
        is_retry: bool,
    ) -> Result<(), StorageError> {
        let in_records = old.filter(|old| old.is_in_records);
        let has_rows = schema.is_granular() && records::tables(&new.image).next().is_some();
        if let Some(records) = self.records()
            && has_rows
            && (in_records.is_some() || records::can_hold(&new.image))
        {
            return self.write_records(records, new, in_records);
        }
        let layout = if schema.is_granular() { Layout::Rows } else { Layout::Fields };
        let document = format::write(new, layout);
        new.tag = Some(Tag::of(&document, 0));
        if !is_retry && old.is_some_and(|old| old.has_tag(new.tag)) {
            return Ok(());
        }
        let bytes = self.encode(document)?;
        self.attempt(Kind::BadValue, || check_size(bytes.len() as u64))?;
        self.attempt(Kind::Unwritable, || {
            self.engine.write(&self.key, &bytes)?;
            self.records().map_or(Ok(()), |records| records.clear(&self.key))
        })
    }

    pub(super) fn encode(&self, document: Vec<u8>) -> Result<Vec<u8>, StorageError> {
        let Some(SharedTransform(transform)) = &self.transform else { return Ok(document) };
        self.attempt(Kind::Unwritable, || transform.encode(&self.key, &document))
    }

    /// Runs the code of an engine or a transform. Its panic is one more way to fail.
    pub(super) fn attempt<R, E: Into<BoxError>>(
        &self,
        kind: Kind,
        code: impl FnOnce() -> Result<R, E>,
    ) -> Result<R, StorageError> {
        let outcome = contain(&"the engine or the transform", code);
        outcome.map_err(|panic| self.error(kind, panic))?.map_err(|cause| self.error(kind, cause))
    }

    /// A transform works on whole documents.
    fn records(&self) -> Option<&dyn Records> {
        self.engine.__records().filter(|_| self.transform.is_none())
    }

    fn bytes(&self) -> io::Result<Option<Vec<u8>>> {
        let stored = self.engine.read(&self.key)?;
        check_size(stored.as_ref().map_or(0, Vec::len) as u64)?;
        Ok(stored)
    }

    fn parse(&self, bytes: &[u8], schema: &Schema) -> Result<(Stored, Vec<String>), StorageError> {
        let has_rows = |records: &dyn Records| records.has_rows(&self.key).unwrap_or(true);
        format::read(bytes, schema, self.records().is_some()).map_err(|flaw| match flaw {
            // Records without a sound document to name them could be neither loaded nor copied.
            Flaw::Damaged(cause) if self.records().is_some_and(has_rows) => {
                self.error(Kind::Unreadable, cause)
            }
            Flaw::Damaged(cause) => self.error(Kind::Damaged, cause),
            Flaw::Newer(cause) => self.error(Kind::Newer, cause),
        })
    }

    /// Reads the document again, since it and its rows have to be of one moment.
    fn read_records(&self, records: &dyn Records, schema: &Schema) -> Result<Stored, StorageError> {
        let mut chains: HashMap<String, Chain> = HashMap::new();
        let (document, revision) = self.attempt(Kind::Unreadable, || {
            records.read_all(&self.key, &mut |row| {
                chains.entry(row.field.into()).or_default().add(row)
            })
        })?;
        let (mut stored, tables) = self.parse(&document, schema)?;
        let mut fields = match &stored.image {
            Image::Fields(fields) => fields.clone(),
            Image::Whole(text) => {
                let no_object = || self.error(Kind::Unreadable, "its `data` is not an object");
                let members = json::members(text).ok_or_else(no_object)?.into_iter();
                members.map(|(key, text)| (key.into(), Part::of(text))).collect()
            }
        };
        stored.tag = revision.map(|revision| Tag::of(&document, revision));
        stored.is_in_records = fields.iter().all(|(_, part)| part.rows().is_none());
        for table in tables {
            let (rows, is_whole) = chains.remove(&table).unwrap_or_default().into_rows();
            fields.push((table.into(), Part::Rows(rows)));
            stored.is_in_records &= is_whole;
        }
        stored.is_in_records &= chains.is_empty();
        stored.image = Image::Fields(fields);
        if !schema.has_fields() {
            stored.image = Image::whole(stored.image.text());
        }
        Ok(stored)
    }

    fn write_records(
        &self,
        records: &dyn Records,
        new: &mut Stored,
        old: Option<&Stored>,
    ) -> Result<(), StorageError> {
        let document = format::write(new, Layout::Records);
        self.attempt(Kind::BadValue, || check_size(document.len() as u64))?;
        let revision = self.attempt(Kind::Unwritable, || {
            if old.is_none() {
                records.clear(&self.key)?;
            }
            if old.is_none_or(|old| format::write(old, Layout::Records) != document) {
                self.engine.write(&self.key, &document)?;
            }
            records.edit(&self.key, &records::edits(old.map(|old| &old.image), &new.image))
        })?;
        (new.tag, new.is_in_records) = (Some(Tag::of(&document, revision)), true);
        Ok(())
    }
}
