//! The persisted part of a state, out of the store and back in.

use std::any::Any;
use std::fmt;

use super::migrate;
use crate::codec::{AnyCodec, AnyPersist, AnyValue, DataError, Rules, json};
use crate::engine::{self, Locked};
use crate::entities::Purpose;
use crate::graph::Slot;
use crate::model::error::Error;
use crate::model::plugin::{Cause, Write};
use crate::model::state::StateInfo;
use crate::store::{Host, Store};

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
        Persistence::new(self, state)
    }
}

/// A value that has been read, on its way into the store.
pub(crate) struct Loaded {
    value: AnyValue,
    /// For each field, whether the state keeps the value that it has.
    stays: Vec<bool>,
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
        self.export_from(host)
    }

    /// Makes sure that an exported record reads back. It does not lock the store.
    ///
    /// # Errors
    /// A [`DataError`] if it does not.
    pub fn verify(&self, record: &Record) -> Result<(), Error> {
        self.read_back(record.clone()).map(drop).map_err(Error::new)
    }

    /// Migrates `record` and writes it to the state at once, as a [`Cause::Load`]. Fields that are
    /// not persisted, or that the record lacks, stay as they are. The caches of the state's
    /// handlers are cleared.
    ///
    /// # Errors
    /// A [`DataError`] if the data does not fit the state. Also if a migration fails or is
    /// missing, or the state cannot be written. After an error, nothing has changed.
    pub fn import(&self, host: &Host, record: &Record) -> Result<(), Error> {
        let record = self.migrated(record.clone()).map_err(Error::new)?;
        self.load(host, self.decode_record(record).map_err(Error::new)?)
    }
}

impl Persistence {
    pub(crate) fn new(store: &Store, state: &StateInfo) -> Option<Self> {
        let (persist, codec) = ((state.id.persist)()?, state.codec().ok()?);
        let initial = store.with_value(state, |value| {
            // A field that a record lacks is read only to be dropped, so it needs no rows.
            let fields = state.id.field_names().enumerate();
            let keyed = fields.filter(|(_, name)| {
                state.id.keys.iter().any(|&(own, _, is_plain)| is_plain && own == *name)
            });
            let _excerpts: Vec<_> = keyed
                .filter_map(|(index, _)| (state.id.collection)(value, index))
                .map(|rows| rows.followers().excerpt_for(Purpose::Serialize, Vec::new()))
                .collect();
            codec.encode(state.name(), value, Rules { lenient: true, ..Rules::default() })
        });
        // If even this fails, a record that has every field still loads.
        let initial = initial.unwrap_or_else(|_| "{}".to_owned());
        Some(Self { state: state.clone(), codec, persist, initial })
    }

    pub(crate) fn state(&self) -> &StateInfo {
        &self.state
    }

    #[cfg(feature = "storage")]
    pub(crate) fn name(&self) -> &str {
        self.state.name()
    }

    pub(crate) fn keys_left_out(&self) -> Vec<&'static str> {
        self.first_keys(false).collect()
    }

    pub(super) fn export_from(&self, store: &Store) -> Result<Record, Error> {
        let rules = Rules { without: &self.keys_left_out(), ..Rules::default() };
        Ok(self.record(store.encode(&self.state, rules)?))
    }

    /// The record of what the state has just been written as.
    pub(super) fn record(&self, json: String) -> Record {
        let omitted = self.members(&json).map(|members| {
            let is_omitted = |key: &&str| !members.iter().any(|(name, _)| name == key);
            self.first_keys(true).filter(is_omitted).map(Into::into).collect()
        });
        Record { version: self.version(), omitted: omitted.unwrap_or_default(), json }
    }

    pub(super) fn read_back(&self, record: Record) -> Result<AnyValue, DataError> {
        self.decode_exactly(&self.completed(record).0).map_err(DataError::on_reading_back)
    }

    pub(crate) fn migrated(&self, record: Record) -> Result<Record, String> {
        if record.version == self.version() {
            return Ok(record);
        }
        let json = migrate::run(&self.persist, record.version, &record.json)?;
        Ok(Record { version: self.version(), json, omitted: record.omitted })
    }

    pub(crate) fn decode_record(&self, record: Record) -> Result<Loaded, DataError> {
        let (json, stays) = self.completed(record);
        Ok(Loaded { value: self.decode(json)?, stays })
    }

    /// What was cached may have been computed for another user.
    pub(crate) fn load(&self, store: &Store, loaded: Loaded) -> Result<(), Error> {
        let locked = store.lock_open()?;
        let slot = locked.graph.own_slot(store.id, self.state.id)?;
        self.put(&locked, slot, loaded, Cause::Load)?;
        engine::invalidate_state(&locked, slot);
        Ok(())
    }

    pub(super) fn put(
        &self,
        locked: &Locked,
        slot: &Slot,
        loaded: Loaded,
        cause: Cause,
    ) -> Result<(), Error> {
        let Loaded { mut value, stays } = loaded;
        let scope = locked.scope(slot, cause);
        let written = scope.overwrite(|live: &mut dyn Any| {
            (self.persist.merge)(live, &mut *value, &stays);
            if cause == Cause::Load {
                engine::carry(locked, slot.id, &mut *value, live);
            }
        });
        locked.graph.discard(value);
        written
    }

    pub(super) fn decode_exactly(&self, json: &str) -> Result<AnyValue, DataError> {
        self.codec.decode(self.state.name(), json)
    }

    fn first_keys(&self, is_stored: bool) -> impl Iterator<Item = &'static str> {
        let fields = self.persist.fields.iter().filter(move |field| field.is_stored == is_stored);
        fields.filter_map(|field| field.keys.first().copied())
    }

    /// It takes the record, which may be large, since a value is about to be made beside it.
    fn completed(&self, record: Record) -> (String, Vec<bool>) {
        let unstored = || self.persist.fields.iter().map(|field| !field.is_stored).collect();
        self.complete(&record).unwrap_or_else(|| (record.json, unstored()))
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
    pub(super) fn decode(&self, mut json: String) -> Result<AnyValue, DataError> {
        loop {
            match self.decode_exactly(&json) {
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

#[cfg(feature = "storage")]
impl Persistence {
    pub(crate) fn is_granular(&self) -> bool {
        self.persist.is_granular
    }

    /// The key that the field with this key or alias is stored under, if it is stored.
    pub(crate) fn stored_key(&self, key: &str) -> Option<&'static str> {
        let mut stored = self.persist.fields.iter().filter(|field| field.is_stored);
        stored.find(|field| field.keys.contains(&key)).map(|field| field.keys[0])
    }

    /// Whether `key` is that of a field that is not stored.
    pub(crate) fn is_left_out(&self, key: &str) -> bool {
        let mut left_out = self.persist.fields.iter().filter(|field| !field.is_stored);
        self.stored_key(key).is_none()
            && left_out.any(|field| field.keys.contains(&key) || field.former_keys.contains(&key))
    }

    pub(super) fn is_list(&self, key: &str) -> bool {
        self.persist.fields.iter().any(|field| field.is_list && field.keys.first() == Some(&key))
    }

    pub(super) fn initial_members(&self) -> Vec<(String, &str)> {
        json::members(&self.initial).unwrap_or_default()
    }

    pub(super) fn encode(&self, value: &AnyValue, rules: Rules<'_>) -> Result<String, DataError> {
        self.codec.encode(self.state.name(), &**value, rules)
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
