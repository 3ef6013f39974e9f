//! The persisted part of a state, out of the store and back in.

use std::any::Any;
use std::fmt;

use super::migrate;
use crate::codec::{AnyCodec, AnyPersist, DataError, Rules, json};
use crate::engine;
use crate::model::error::Error;
use crate::model::plugin::{Cause, Write};
use crate::model::state::StateInfo;
use crate::store::Host;

/// What a storage plugin needs of one `persist` state. [`Host::persistence`] gives it.
pub struct Persistence {
    state: StateInfo,
    codec: AnyCodec,
    persist: AnyPersist,
    /// The state when this was made. It stands in for what a record lacks, so that serde finds
    /// every field.
    initial: String,
}

/// The persisted fields of a state at one moment.
#[derive(Clone)]
#[non_exhaustive]
pub struct Record {
    /// The state's version.
    pub version: u32,
    /// The fields, as JSON text.
    pub json: String,
    /// The keys of fields that serde left out, as `skip_serializing_if` does. It tells them from
    /// fields that the state did not have yet.
    pub omitted: Vec<String>,
}

impl Record {
    /// A record that omits nothing.
    pub fn new(version: u32, json: String) -> Self {
        Self { version, json, omitted: Vec::new() }
    }
}

impl Host {
    /// How to save and load `state`, if it has the `persist` option. Call it before loading, since
    /// it takes the state's present value for the initial one.
    pub fn persistence(&self, state: &StateInfo) -> Option<Persistence> {
        let (persist, codec) = ((state.id.persist)()?, state.codec().ok()?);
        // If even this fails, a record that has every field still loads.
        let initial = self.encode(state, Rules { lenient: true, ..Rules::default() });
        let initial = initial.unwrap_or_else(|_| "{}".to_owned());
        Some(Persistence { state: state.clone(), codec, persist, initial })
    }
}

impl Persistence {
    /// The version in `persist(version = ..)`.
    pub fn version(&self) -> u32 {
        self.persist.version
    }

    /// Whether `write`, a write to this state, may have changed a persisted field.
    pub fn is_affected_by(&self, write: &Write<'_>) -> bool {
        let is_left_out = |name| self.persist.fields.iter().any(|f| f.name == name && !f.is_stored);
        write.fields().is_none_or(|mut written| !written.all(is_left_out))
    }

    /// The persisted fields as they are now.
    ///
    /// # Errors
    /// A [`DataError`] if JSON has no form for a value. Also if the state cannot be read.
    pub fn export(&self, host: &Host) -> Result<Record, Error> {
        let keys = |is_stored| {
            let fields = self.persist.fields.iter().filter(move |f| f.is_stored == is_stored);
            fields.filter_map(|field| field.keys.first().copied())
        };
        let without: Vec<_> = keys(false).collect();
        let json = host.encode(&self.state, Rules { without: &without, ..Rules::default() })?;
        let omitted = self.members(&json).map(|members| {
            keys(true)
                .filter(|key| !members.iter().any(|(name, _)| name == key))
                .map(Into::into)
                .collect()
        });
        Ok(Record { version: self.version(), omitted: omitted.unwrap_or_default(), json })
    }

    /// Makes sure that an exported record reads back. It does not lock the store.
    ///
    /// # Errors
    /// A [`DataError`] if it does not.
    pub fn verify(&self, record: &Record) -> Result<(), Error> {
        let completed = self.complete(record);
        let json = completed.as_ref().map_or(&record.json, |(json, _)| json);
        let read_back = self.codec.decode(self.state.name(), json);
        read_back.map(drop).map_err(|error| Error::new(error.on_reading_back()))
    }

    /// Migrates `record` and writes it to the state at once, as a [`Cause::Load`]. Fields that are
    /// not persisted, or that the record lacks, stay as they are.
    ///
    /// # Errors
    /// A [`DataError`] if the data does not fit the state. Also if a migration fails or is
    /// missing, or the state cannot be written. After an error, nothing has changed.
    pub fn import(&self, host: &Host, record: &Record) -> Result<(), Error> {
        if record.version != self.version() {
            let json =
                migrate::run(&self.persist, record.version, &record.json).map_err(Error::new)?;
            let omitted = record.omitted.clone();
            return self.import(host, &Record { version: self.version(), json, omitted });
        }
        let (json, stays) = self.complete(record).unwrap_or_else(|| {
            (record.json.clone(), self.persist.fields.iter().map(|f| !f.is_stored).collect())
        });
        let mut loaded = self.decode(json).map_err(Error::new)?;
        let locked = engine::lock_open(&host.shared)?;
        let scope = locked.scope(locked.graph.slot_for(&self.state.id), Cause::Load);
        let written =
            scope.overwrite(|live: &mut dyn Any| (self.persist.merge)(live, &mut *loaded, &stays));
        locked.graph.discard(loaded);
        written
    }

    /// The record's JSON with the initial value of each field that is to stay, and which those are.
    fn complete(&self, record: &Record) -> Option<(String, Vec<bool>)> {
        let mut members = self.members(&record.json)?;
        let initial = json::members(&self.initial).unwrap_or_default();
        let stays = self.persist.fields.iter().map(|field| {
            let is_its = |key: &String| field.keys.contains(&key.as_str());
            let is_recorded = members.iter().map(|(key, _)| key).chain(&record.omitted).any(is_its);
            let stays = !field.is_stored || !is_recorded;
            if stays {
                members.retain(|(key, _)| !is_its(key));
                members.extend(initial.iter().find(|(key, _)| is_its(key)).cloned());
            }
            stays
        });
        let stays = stays.collect();
        Some((json::object(&members), stays))
    }

    /// Each field that serde misses in a nested struct is taken from the initial value.
    fn decode(&self, mut json: String) -> Result<Box<dyn Any + Send>, DataError> {
        loop {
            match self.codec.decode(self.state.name(), &json) {
                Ok(value) => return Ok(value),
                Err(error) => json = self.with_missing_field(&json, &error).ok_or(error)?,
            }
        }
    }

    fn with_missing_field(&self, json: &str, error: &DataError) -> Option<String> {
        let (path, field) = error.missing_field()?;
        let value = json::find(json::find(&self.initial, &path)?, &[field])?;
        let mut members = json::members(json::find(json, &path)?)?;
        if members.iter().any(|(key, _)| key == field) {
            return None;
        }
        members.push((field.to_owned(), value));
        json::replace(json, &path, &json::object(&members))
    }

    /// The members of the state's JSON, if its fields are known.
    fn members<'a>(&self, json: &'a str) -> Option<Vec<(String, &'a str)>> {
        if self.persist.fields.is_empty() { None } else { json::members(json) }
    }
}

impl fmt::Debug for Persistence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Persistence").field("state", &self.state.name()))
            .field("version", &self.version())
            .finish_non_exhaustive()
    }
}

/// Leaves out the JSON, which may hold secrets.
impl fmt::Debug for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Record").field("version", &self.version).finish_non_exhaustive()
    }
}
