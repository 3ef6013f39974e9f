//! The persisted states of a store with their versions, as one document.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::children::{self, Census, Children, Found, Waiting};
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
    /// A backup of the stored fields of every `persist` state in the store and its open named
    /// children, with their versions, as JSON. It holds `#[secret]` values as they are, and needs no storage plugin.
    ///
    /// # Errors
    /// As for [`snapshot`](Self::snapshot).
    pub fn export(&self) -> Result<String, Error> {
        let locked = self.read_open()?;
        let mut records = Vec::new();
        for Found { label, store, state } in Census::take(self, Children::Named)?.states {
            if let Some(persistence) = Persistence::new(&store, &state) {
                records.push((label, persistence.export_from(&store)?, Some(persistence)));
            }
        }
        let waiting = children::waiting(&locked, self.id);
        drop(locked);
        for (label, data) in waiting {
            if let Waiting::Backup(record) = data {
                records.push((label, record, None));
            }
        }
        let mut states = BTreeMap::new();
        for (label, record, persistence) in records {
            persistence.map_or(Ok(()), |persistence| persistence.verify(&record))?;
            let Record { version, json, omitted } = record;
            let data = RawValue::from_string(json).map_err(Error::new)?;
            states.insert(label, Saved { version, omitted, data });
        }
        serde_json::to_string_pretty(&Backup { format: FORMAT, states }).map_err(Error::new)
    }

    /// Migrates a backup from [`export`](Self::export), cancels the runs of its states, and gives
    /// them its values as one change, which storage then saves. Other states and fields stay as
    /// they are. From a synchronous handler, the change is queued. Data for a child
    /// that is not open waits in memory until it is.
    ///
    /// # Errors
    /// If it is no backup, is from a newer release, does not fit or cannot be migrated, or has a
    /// state that the store lacks. After an error, nothing has changed.
    pub fn import(&self, backup: impl AsRef<[u8]>) -> Result<(), Error> {
        let saved = read(backup.as_ref())
            .map_err(|cause| Error::new(format!("the backup cannot be read: {cause}")))?;
        let (census, mut loads, mut waiting) =
            (Census::take(self, Children::Named)?, Vec::new(), Vec::new());
        for (name, Saved { version, omitted, data }) in saved {
            let record = Record { version, json: data.get().to_owned(), omitted };
            let Some(Found { store, state, .. }) = census.find(&name) else {
                if !census.may_wait(&name) {
                    return Err(absent(&name));
                }
                waiting.push((name, Waiting::Backup(record)));
                continue;
            };
            let persistence = Persistence::new(store, state).ok_or_else(|| absent(&name))?;
            let record = persistence.migrated(record).map_err(|cause| {
                Error::new(format!("state {name:?} of the backup cannot be imported: {cause}"))
            })?;
            loads.push((
                store.id,
                persistence.decode_record(record).map_err(Error::new)?,
                persistence,
            ));
        }
        self.try_change("import", move |locked, top| {
            let slots =
                loads.iter().map(|(store, _, it)| locked.graph.own_slot(*store, it.state().id));
            let slots = slots.collect::<Result<Vec<_>, _>>()?;
            engine::cancel_states(locked, &slots);
            for (slot, (_, loaded, persistence)) in slots.into_iter().zip(loads) {
                engine::restart_background(locked, slot);
                persistence.put(locked, slot, loaded, Cause::Restore)?;
            }
            children::keep(locked, top, waiting);
            Ok(())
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
