//! Deleting what one store keeps in an engine.

use std::io::{self, ErrorKind};
use std::sync::Arc;

use serde::Deserialize;
use serde::de::IgnoredAny;

use super::copies;
use super::engines::Engine;
use super::entry::Entry;
use super::format::{self, Layout};
use super::key;
use super::stored::Stored;
use super::transform::SharedTransform;
use crate::codec::text;

/// What tells a store's data from the rest of an engine.
pub(super) struct Owner<'a> {
    pub(super) namespace: &'a str,
    pub(super) transform: Option<&'a SharedTransform>,
    /// The states that it has, or has had, in this engine.
    pub(super) entries: &'a [Arc<Entry>],
}

impl Owner<'_> {
    /// The keys of the namespace: those of states and of copies, and others that look like them.
    pub(super) fn candidates(&self, engine: &dyn Engine) -> io::Result<Vec<String>> {
        let prefix = key::prefix(self.namespace);
        let mut keys = engine.keys(&prefix)?;
        keys.retain(|key| {
            let original = copies::parse(key).map_or(&**key, |(original, ..)| original);
            original.strip_prefix(&prefix).is_some_and(key::is_of_a_state)
        });
        Ok(keys)
    }

    /// # Errors
    /// One that is `Unsupported` means that all has been done that the engine allows.
    pub(super) fn erase(&self, engine: &dyn Engine) -> io::Result<()> {
        let mut outcome = Ok(());
        match self.candidates(engine) {
            Ok(keys) => {
                for key in keys.iter().filter(|key| self.owns(engine, key)) {
                    outcome = worse(outcome, self.remove(engine, key));
                }
            }
            Err(error) if error.kind() == ErrorKind::Unsupported => {
                for entry in self.entries {
                    let own = entry.place.key.clone();
                    let is_stored = engine.read(&own)?.is_some();
                    for key in
                        copies::in_slots(engine, &own)?.into_iter().chain(is_stored.then_some(own))
                    {
                        outcome = worse(outcome, self.remove(engine, &key));
                    }
                }
                let rest = "the engine cannot list its keys, so the data of absent states stays";
                outcome = worse(outcome, Err(io::Error::new(ErrorKind::Unsupported, rest)));
            }
            Err(error) => return Err(error),
        }
        outcome
    }

    /// A state that is not in the store is known by its document.
    fn owns(&self, engine: &dyn Engine, key: &str) -> bool {
        #[derive(Deserialize)]
        #[expect(dead_code, reason = "only their presence counts")]
        struct Document {
            format: u32,
            version: u32,
            data: IgnoredAny,
        }

        if copies::parse(key).is_some() || self.entry_of(key).is_some() {
            return true;
        }
        let Ok(Some(mut bytes)) = engine.read(key) else { return false };
        if let Some(SharedTransform(transform)) = self.transform {
            bytes = transform.decode(key, &bytes).unwrap_or_default();
        }
        text::decode(&bytes).is_ok_and(|text| {
            text.trim_start().starts_with('{') && serde_json::from_str::<Document>(&text).is_ok()
        })
    }

    /// What cannot be removed is overwritten with the state's initial value.
    fn remove(&self, engine: &dyn Engine, key: &str) -> io::Result<()> {
        match engine.remove(key) {
            Err(error) if error.kind() == ErrorKind::Unsupported => {}
            outcome => return outcome,
        }
        let original = copies::parse(key).map_or(key, |(original, ..)| original);
        if let Some((entry, schema)) =
            self.entry_of(original).and_then(|it| Some((it, it.schema()?)))
            && let Some(initial) = schema.initial.clone()
        {
            let omitted = schema.persistence.record_of(&initial).omitted;
            let omitted = if schema.has_fields() { Vec::new() } else { omitted };
            let document =
                format::write(&Stored::new(schema.version(), initial, omitted), Layout::Fields);
            engine.write(key, &entry.place.encode(document).map_err(io::Error::other)?)?;
        }
        let what =
            "the engine cannot remove keys, so they hold initial values where those are known";
        Err(io::Error::new(ErrorKind::Unsupported, what))
    }

    fn entry_of(&self, key: &str) -> Option<&Arc<Entry>> {
        self.entries.iter().find(|entry| entry.place.key == key)
    }
}

/// The first failure, unless a later one is worth trying again and it is not.
fn worse(first: io::Result<()>, next: io::Result<()>) -> io::Result<()> {
    let is_final = |outcome: &io::Result<()>| {
        outcome.as_ref().is_err_and(|it| it.kind() == ErrorKind::Unsupported)
    };
    if is_final(&first) && next.is_err() && !is_final(&next) { next } else { first.and(next) }
}
