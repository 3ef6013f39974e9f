//! The persisted states of a store with their versions, as one document.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::persistence::{Persistence, Record};
use crate::codec::json::{self, Members};
use crate::codec::text;
use crate::engine;
use crate::model::error::{Error, ErrorKind};
use crate::model::plugin::Cause;
use crate::store::Store;

/// Every later release must read what this one writes.
const FORMAT: u32 = 1;

#[derive(Deserialize)]
struct Header {
    format: u32,
}

#[derive(Serialize, Deserialize)]
struct Backup<States> {
    format: u32,
    states: States,
}

#[derive(Serialize, Deserialize)]
struct Saved {
    version: u32,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    omitted: Vec<String>,
    data: Box<RawValue>,
}

impl Store {
    /// A backup of the stored fields of every `persist` state in the store, with their versions, as
    /// JSON. It holds `#[secret]` values as they are, and needs no storage plugin.
    ///
    /// # Errors
    /// As for [`snapshot`](Self::snapshot).
    pub fn export(&self) -> Result<String, Error> {
        let locked = engine::read_open(&self.shared)?;
        let mut records = Vec::new();
        for state in self.state_infos()? {
            if let Some(persistence) = Persistence::new(self, &state) {
                records.push((persistence.export_from(self)?, persistence));
            }
        }
        drop(locked);
        let mut states = BTreeMap::new();
        for (record, persistence) in records {
            persistence.verify(&record)?;
            let Record { version, json, omitted } = record;
            let data = RawValue::from_string(json).map_err(Error::new)?;
            states.insert(persistence.name().to_owned(), Saved { version, omitted, data });
        }
        serde_json::to_string_pretty(&Backup { format: FORMAT, states }).map_err(Error::new)
    }

    /// Migrates a backup from [`export`](Self::export), cancels the runs of its states, and gives
    /// them its values as one change, which storage then saves. Other states and fields stay as
    /// they are. From a synchronous handler, the change is queued.
    ///
    /// # Errors
    /// If it is no backup, is from a newer release, does not fit or cannot be migrated, or has a
    /// state that the store lacks. After an error, nothing has changed.
    pub fn import(&self, backup: impl AsRef<[u8]>) -> Result<(), Error> {
        let saved = read(backup.as_ref())
            .map_err(|cause| Error::new(format!("the backup cannot be read: {cause}")))?;
        let (states, mut loads) = (self.state_infos()?, Vec::new());
        for (name, Saved { version, omitted, data }) in saved {
            let state = states.iter().find(|state| state.name() == name);
            let persistence = state.and_then(|state| Persistence::new(self, state));
            let persistence = persistence.ok_or_else(|| absent(&name))?;
            let record = Record { version, json: data.get().to_owned(), omitted };
            let record = persistence.migrated(record).map_err(|cause| {
                Error::new(format!("state {name:?} of the backup cannot be imported: {cause}"))
            })?;
            loads.push((persistence.decode_record(record).map_err(Error::new)?, persistence));
        }
        engine::in_order(&self.shared, "import", move |locked| {
            let ids: Vec<_> = loads.iter().map(|(_, it)| it.state().id).collect();
            if let Some(absent) = ids.iter().find(|id| !locked.graph.slot_for(id).is_present()) {
                return Err(absent.absent());
            }
            ids.iter().for_each(|id| engine::cancel_state(locked, locked.graph.slot_for(id).id));
            loads.into_iter().try_for_each(|(loaded, it)| it.put(locked, loaded, Cause::Restore))
        })
    }
}

fn read(bytes: &[u8]) -> Result<Vec<(String, Saved)>, String> {
    let text = text::decode(bytes)?;
    // serde's own message could quote a secret.
    let explain = |error: serde_json::Error| match error.is_data() {
        true => {
            format!("line {} column {} is not as `export` writes it", error.line(), error.column())
        }
        false => json::explain(&text, &error),
    };
    let Header { format } = serde_json::from_str(&text).map_err(explain)?;
    if format > FORMAT {
        return Err(format!(
            "a newer release wrote it, with format {format} where this one knows {FORMAT}"
        ));
    }
    let backup: Backup<Members<Saved>> = serde_json::from_str(&text).map_err(explain)?;
    let mut names = std::collections::HashSet::new();
    match backup.states.0.iter().find(|(name, _)| !names.insert(name)) {
        Some((name, _)) => Err(format!("state {name:?} is given twice")),
        None => Ok(backup.states.0),
    }
}

fn absent(name: &str) -> Error {
    Error::store(
        ErrorKind::StateAbsent,
        format_args!(
            "the backup has a state {name:?} that is no `persist` state of the store: add it first"
        ),
    )
}
