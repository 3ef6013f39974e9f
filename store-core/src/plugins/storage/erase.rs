//! Deleting what one store keeps in an engine.

use std::io::{self, ErrorKind};
use std::sync::Arc;

use super::copies;
use super::entry::Entry;
use super::error::{StorageError, StorageErrorKind as Kind};
use super::format::{self, Layout};
use super::key;
use super::settings::Settings;
use super::shelf::{Due, Extent, Shelf};
use super::stored::Stored;
use super::transform::SharedTransform;
use crate::model::error::{BoxError, contain};

/// One attempt.
pub(super) struct Erasure<'a> {
    shelf: &'a Shelf,
    /// The states that the store has, or has had, in any engine.
    entries: &'a [Arc<Entry>],
    settings: &'a Settings,
    due: Due,
    /// Why it is not known which keys are the store's.
    unlisted: Option<BoxError>,
    /// What could not be removed this time.
    left: Vec<(String, io::Error)>,
    /// The first thing that no other attempt would do better.
    given_up: Option<io::Error>,
}

impl<'a> Erasure<'a> {
    pub(super) fn due(
        shelf: &'a Shelf,
        entries: &'a [Arc<Entry>],
        settings: &'a Settings,
    ) -> Vec<Self> {
        let attempt = |due| Self {
            shelf,
            entries,
            settings,
            due,
            unlisted: None,
            left: Vec::new(),
            given_up: None,
        };
        shelf.due().into_iter().map(attempt).collect()
    }

    /// No other process may be writing.
    pub(super) fn run(&mut self) {
        self.unlisted = match contain(&"the engine or the transform", || self.remove_all()) {
            Ok(outcome) => outcome.err().map(Into::into),
            Err(panic) => Some(panic.into()),
        };
    }

    /// Gives the failure, if there is to be another attempt.
    pub(super) fn settle(self, commit: Result<(), BoxError>) -> Option<StorageError> {
        let all = self.prefix() + "*";
        let Self { shelf, due, unlisted, left, given_up, .. } = self;
        let failure = |key: &str, cause: BoxError| {
            StorageError::new(Kind::NotErased, "", shelf.engine.locate(key), cause.into())
        };
        if let Some(cause) = commit.err().or(unlisted) {
            shelf.note_erased(&due, due.keys.clone(), None);
            return Some(failure(&all, cause));
        }
        let keys = left.iter().map(|(key, _)| key.clone()).collect();
        shelf.note_erased(&due, Some(keys), given_up.map(|cause| failure(&all, cause.into())));
        left.into_iter().next().map(|(key, cause)| failure(&key, cause.into()))
    }

    fn remove_all(&mut self) -> io::Result<()> {
        let Shelf { engine, mark_key, .. } = self.shelf;
        if let Some(keys) = self.due.keys.clone() {
            keys.into_iter().for_each(|key| self.remove(key));
            return Ok(());
        }
        let Extent::Store(mark) = self.due.extent.clone() else {
            self.own_keys()?.into_iter().for_each(|key| self.remove(key));
            return Ok(());
        };
        // First, so that a tab which hears of a removal can tell why. A full quota has room later.
        let marked = engine.write(mark_key, &mark);
        self.own_keys()?.into_iter().for_each(|key| self.remove(key));
        if let Err(error) = marked.or_else(|_| engine.write(mark_key, &mark)) {
            let message = format!("the data is gone, but other windows cannot be told: {error}");
            self.given_up.get_or_insert(io::Error::new(error.kind(), message));
        }
        Ok(())
    }

    fn prefix(&self) -> String {
        match &self.due.extent {
            Extent::Store(_) => key::prefix(&self.settings.namespace),
            Extent::Child(prefix) => prefix.clone(),
        }
    }

    fn own_keys(&mut self) -> io::Result<Vec<String>> {
        let engine = &*self.shelf.engine;
        let mut keys = match copies::keys_with_copies(engine, &self.prefix()) {
            Err(error) if error.kind() == ErrorKind::Unsupported => return self.known_keys(),
            keys => keys?,
        };
        keys.retain(|key| {
            self.is_own(key).unwrap_or_else(|cause| {
                let message =
                    format!("{} may be the store's, but stays: {cause}", engine.locate(key));
                self.given_up.get_or_insert(io::Error::other(message));
                false
            })
        });
        Ok(keys)
    }

    fn known_keys(&mut self) -> io::Result<Vec<String>> {
        let (engine, mut keys) = (&*self.shelf.engine, Vec::new());
        for Entry { place, .. } in self.own_entries().map(|entry| &**entry) {
            keys.extend(copies::in_slots(engine, &place.key)?);
            keys.extend(engine.read(&place.key)?.map(|_| place.key.clone()));
        }
        self.given_up = Some(unsupported("list its keys, so the data of absent states stays"));
        Ok(keys)
    }

    /// A state that is not in the store is known by its document.
    fn is_own(&self, key: &str) -> Result<bool, BoxError> {
        if copies::parse(key).is_some() || self.entry_of(key).is_some() {
            return Ok(true);
        }
        // Another engine on the same folder may have saved the next user's data by now.
        if self.due.is_retry && self.entries.iter().any(|entry| entry.place.key == key) {
            return Ok(false);
        }
        let Some(bytes) = self.shelf.engine.read(key)? else { return Ok(false) };
        let Some(SharedTransform(transform)) = &self.settings.transform else {
            return Ok(format::is_document(&bytes));
        };
        match transform.decode(key, &bytes) {
            Ok(document) => Ok(format::is_document(&document)),
            // Without a namespace, most such keys are the rest of the app's.
            Err(_) if self.settings.namespace.is_empty() => Ok(false),
            Err(error) => Err(error),
        }
    }

    fn remove(&mut self, key: String) {
        let mut outcome = self.shelf.engine.remove(&key);
        if outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::Unsupported) {
            self.given_up = Some(unsupported("remove keys, so known states have initial values"));
            outcome = self.overwrite(&key);
        }
        self.left.extend(outcome.err().map(|error| (key, error)));
    }

    fn overwrite(&self, key: &str) -> io::Result<()> {
        let original = copies::parse(key).map_or(key, |(original, ..)| original);
        let Some(entry) = self.entry_of(original) else { return Ok(()) };
        let reset_to = entry.progress().synced().own.clone();
        let Some(schema) = entry.schema() else { return Ok(()) };
        let Some(initial) = reset_to.filter(|_| entry.is_attached()).or(schema.initial.clone())
        else {
            return Ok(());
        };
        let initial = Stored::of(&schema, initial);
        let bytes = entry.place.encode(format::write(&initial, Layout::Fields));
        self.shelf.engine.write(key, &bytes.map_err(io::Error::other)?)
    }

    fn entry_of(&self, key: &str) -> Option<&Arc<Entry>> {
        self.own_entries().find(|entry| entry.place.key == key)
    }

    fn own_entries(&self) -> impl Iterator<Item = &Arc<Entry>> {
        let shelved = self.entries.iter().filter(|entry| std::ptr::eq(&*entry.shelf, self.shelf));
        shelved.filter(|entry| self.due.extent.covers(&entry.place.key))
    }
}

fn unsupported(what: &str) -> io::Error {
    io::Error::new(ErrorKind::Unsupported, format!("the engine cannot {what}"))
}
