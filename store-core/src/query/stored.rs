//! The records of a listed query, as a state, so that snapshots and storage treat them like any
//! other. docs/storage-format.md has their form.

use std::any::Any;
use std::marker::PhantomData;
use std::sync::Arc;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use serde::de::{DeserializeOwned, Error as _};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::value::RawValue;

use super::definition::{Definition, Key, Listing};
use super::entry::{Entry, Mode, Record, Subject, Tick};
use super::hooks::open_table;
use super::node::{Target, node};
use super::table::{Shelf, change};
use crate::codec::{Codec, Persist, PersistField, Rules, with_stand_in};
use crate::engine::{self, Locked};
use crate::entities::Entities;
use crate::graph::{NodeId, Value, tracker};
use crate::model::error::{Error, contain};
use crate::model::fields::{Field, Fields, Reach};
use crate::model::plugin::{Cause, Interests, Write};
use crate::model::state::{self, Layout, StateId, StateInfo, StateType};
use crate::model::store_id::StoreId;
use crate::store::register::{Registrar, State};
use crate::store::{Builder, Host, Plugin};
use crate::support::maps::FastSet;

/// What the `serde` and `persist` options say.
pub trait Stored: 'static {
    /// What follows `query.` in the name of its state.
    const NAME: &'static str;
    /// Records of another version are dropped.
    const VERSION: u32;
    /// It is `persist`.
    const IS_PERSISTED: bool;
}

/// In a generic block, each type has a query of its own.
impl<S: 'static, N: Stored> Stored for (S, N) {
    const NAME: &'static str = N::NAME;
    const VERSION: u32 = N::VERSION;
    const IS_PERSISTED: bool = N::IS_PERSISTED;
}

/// What the parameters and the data of such a query must be.
#[diagnostic::on_unimplemented(
    message = "a `serde` or `persist` query stores `{Self}`, which lacks `Serialize` or `Deserialize`",
    label = "not `Serialize + DeserializeOwned`",
    note = "its parameters and its data need both"
)]
pub trait Json: Serialize + DeserializeOwned + Send + Sync + 'static {}

#[diagnostic::do_not_recommend]
impl<T: Serialize + DeserializeOwned + Send + Sync + 'static> Json for T {}

impl<K: Key, T> Definition<K, T> {
    /// The `serde` and `persist` options.
    pub const fn stored<Id: Stored>(self) -> Self
    where
        K: Json,
        T: Json,
    {
        let list = |definition, builder: Builder| {
            let state = builder.state_with(|| Records::<Id, T> { rows: Entities::new() });
            state.plugin(Keeper::<Id, K, T>(definition, PhantomData))
        };
        Self { listing: Some(Listing { list, is_persisted: Id::IS_PERSISTED }), ..self }
    }
}

/// With sorted keys, so that equal values give equal text.
pub(crate) fn to_json<V: Serialize + 'static>(value: &Value) -> Result<String, Error> {
    text_of(value.downcast_ref::<V>().expect("an input keeps its type"))
}

/// The text is written as it is wherever the record goes, so it cannot have a secret in it.
fn text_of(value: &impl Serialize) -> Result<String, Error> {
    let text = sorted_text_of(value)?;
    if with_stand_in(Some(""), || sorted_text_of(value))? != text {
        return Err(Error::misuse(
            "a parameter or an input of a stored query has a `#[secret]` in it, so the data is not stored or sent: \
             take only what tells users apart, and keep tokens in a service",
        ));
    }
    Ok(text)
}

fn sorted_text_of(value: &impl Serialize) -> Result<String, Error> {
    let mut json =
        contain(&"its `Serialize`", || serde_json::to_value(value))?.map_err(|error| {
            Error::new(format!(
                "a parameter or an input of a stored query has no JSON form: {error}"
            ))
        })?;
    json.sort_all_objects();
    Ok(json.to_string())
}

/// By the JSON of their parameters.
#[derive(Serialize, Deserialize)]
#[serde(bound = "Id: Stored, T: Json")]
struct Records<Id, T> {
    rows: Entities<String, Row<Id, T>>,
}

/// `None` if it is of another version.
struct Row<Id, T>(Option<Record>, PhantomData<fn() -> (Id, T)>);

#[derive(Serialize, Deserialize)]
struct Written<Text, Data> {
    version: u32,
    /// In microseconds since the Unix epoch.
    updated_at: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    left_at: Option<u64>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    stale: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    failed: bool,
    inputs: Text,
    /// Empty, or the data: an `Option` would not tell none from data that is `null`.
    data: Vec<Data>,
}

fn to_micros(time: SystemTime) -> u64 {
    u64::try_from(time.duration_since(UNIX_EPOCH).unwrap_or_default().as_micros())
        .unwrap_or(u64::MAX)
}

fn from_micros(micros: u64) -> Option<SystemTime> {
    UNIX_EPOCH.checked_add(Duration::from_micros(micros))
}

impl<Id: Stored, T: Json> Serialize for Row<Id, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Some(record) = &self.0 else { return serializer.serialize_none() };

        let written = Written {
            version: Id::VERSION,
            updated_at: to_micros(record.updated_at),
            left_at: record.left_at.map(to_micros),
            stale: record.is_stale,
            failed: record.has_failed,
            inputs: &record.inputs,
            data: record.data.iter().filter_map(|data| data.downcast_ref::<T>()).collect(),
        };
        written.serialize(serializer)
    }
}

impl<'de, Id: Stored, T: Json> Deserialize<'de> for Row<Id, T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let written = Option::<Written<String, Box<RawValue>>>::deserialize(deserializer)?;
        let Some(written) = written.filter(|it| it.version == Id::VERSION) else {
            return Ok(Self(None, PhantomData));
        };
        let data = written.data.first().map(|json| serde_json::from_str::<T>(json.get()));

        let record = Record {
            data: data.transpose().map_err(D::Error::custom)?.map(|data| Arc::new(data) as Value),
            left_at: written.left_at.and_then(from_micros),
            updated_at: from_micros(written.updated_at)
                .ok_or_else(|| D::Error::custom("`updated_at` is out of range"))?,
            is_stale: written.stale,
            has_failed: written.failed,
            inputs: written.inputs,
        };
        Ok(Self(Some(record), PhantomData))
    }
}

impl<Id: Stored, T: Json> Layout for Records<Id, T> {
    const MODULE: &'static str = module_path!();
    const FIELDS: &'static [Field<Self>] = &[Field::new("rows", Reach::Module, |s| Some(&s.rows))];
}

impl<Id: Stored, T: Json> StateType for Records<Id, T> {
    const CODEC: Option<Codec<Self>> = Some(Codec::json());
    const KEYS: &'static [state::Key] = &[("rows", "rows", true)];
    const PERSIST: Option<Persist<Self>> = if Id::IS_PERSISTED {
        Some(Persist { version: 0, is_granular: true, migrations: &[], fields: Self::PERSISTED })
    } else {
        None
    };

    #[cfg(feature = "storage")]
    const IS_CACHE: bool = true;

    fn name() -> String {
        format!("query.{}", Id::NAME)
    }
}

impl<Id: Stored, T: Json> State for Records<Id, T> {
    fn register(_: &mut Registrar<Self>) {}
}

impl<Id: Stored, T: Json> Records<Id, T> {
    const PERSISTED: &'static [PersistField<Self>] =
        &[PersistField::new("rows", &["rows"], true, |a, b| {
            std::mem::swap(&mut a.rows, &mut b.rows)
        })];

    /// What it replaces is dropped once the lock is released.
    fn write(locked: &Locked, key: String, record: Option<Record>) -> Result<(), Error> {
        let slot = locked.graph.own_slot(StoreId::ROOT, StateId::new::<Self>())?;
        if record.is_none()
            && !locked.graph.read_slot(slot, &Fields::ALL, |s: &Self| s.rows.contains_key(&key))?
        {
            return Ok(());
        }
        let rows = const { Fields::resolve(Self::FIELDS, Self::MODULE, Self::MODULE, &["rows"]) };
        let old = locked.scope(slot, Cause::Plugin).write(&rows, |s: &mut Self| match record {
            Some(_) => s.rows.insert(key, Row(record, PhantomData)),
            None => s.rows.swap_remove(&key),
        })?;
        locked.graph.discard(old);
        Ok(())
    }
}

/// How an entry takes a record.
type Take = fn(&mut Entry, Record, Tick);

/// Offers the entries their records whenever the state gets a value from outside.
struct Keeper<Id, K: 'static, T: 'static>(&'static Definition<K, T>, PhantomData<fn() -> Id>);

impl<Id: Stored, K: Key + Json, T: Json> Keeper<Id, K, T> {
    fn offer_all(&self, host: &Host, cause: Cause) {
        let Ok(locked) = engine::lock(&host.shared) else { return };
        let _untracked = tracker::suspend();
        let rows = |s: &Records<Id, T>| {
            s.rows.iter().map(|(key, row)| (key.clone(), row.0.clone())).collect()
        };
        let take: Take = match cause {
            Cause::Load if open_table(&locked).mode == Mode::Hydrating => {
                |entry, record, _| entry.parked = Some(record)
            }
            Cause::Load => Entry::merge,
            _ => |entry, record, _| entry.offer = Some(record),
        };
        let offered = self.offer(&locked, host.try_read(rows).unwrap_or_default(), take);
        // A debugger only looks, and would start fetches.
        if matches!(cause, Cause::Restore | Cause::Replace) {
            let all = locked.graph.at(StoreId::ROOT).members::<K>(self.0.about.id);
            for node in all.into_iter().filter(|node| !offered.contains(node)) {
                change(&locked, node, |entry, _| {
                    (!entry.is_blank() || entry.offer.is_some()).then(|| entry.clear())
                });
            }
        }
    }

    /// Gives the nodes that it has found records for.
    fn offer(
        &self,
        locked: &Locked,
        rows: Vec<(String, Option<Record>)>,
        take: Take,
    ) -> FastSet<NodeId> {
        let (now, mut offered) = (locked.scheduler.system_time(), FastSet::default());
        for (text, record) in rows {
            let key = contain(&"", || serde_json::from_str::<K>(&text).ok()).ok().flatten();
            let node = key
                .filter(|_| record.is_some())
                .and_then(|key| node(locked.graph.at(StoreId::ROOT), self.0, &key).ok());
            match node.zip(record) {
                Some((node, mut record)) => {
                    // A clock that is behind must not keep it fresh for longer.
                    record.updated_at = record.updated_at.min(now);
                    change(locked, node, |entry, tick| take(entry, record, tick));
                    offered.insert(node);
                }
                None => locked.add_step(Box::new(move |locked| {
                    _ = Records::<Id, T>::write(locked, text, None)
                })),
            }
        }
        offered
    }
}

impl<Id: Stored, K: Key + Json, T: Json> Shelf for Keeper<Id, K, T> {
    fn state(&self) -> StateId {
        StateId::new::<Records<Id, T>>()
    }

    fn is_persisted(&self) -> bool {
        Id::IS_PERSISTED
    }

    fn save(
        &self,
        locked: &Locked,
        subject: &dyn Subject,
        record: Option<Record>,
    ) -> Result<(), Error> {
        Records::<Id, T>::write(locked, key_of::<K, T>(subject)?, record)
    }

    fn encode(&self, records: Vec<(Arc<dyn Subject>, Record)>) -> Result<String, Error> {
        let row = |(subject, record): (Arc<dyn Subject>, _)| {
            Ok((key_of::<K, T>(&*subject)?, Row(Some(record), PhantomData)))
        };
        let records =
            Records::<Id, T> { rows: records.into_iter().map(row).collect::<Result<_, Error>>()? };
        let state = StateInfo::new(self.state());
        let encode =
            |rules| state.codec()?.encode(state.name(), &records, rules).map_err(Error::new);
        let json = encode(Rules::default())?;
        if json != encode(Rules { stand_in: Some(""), ..Rules::default() })? {
            return Err(Error::misuse(format_args!(
                "query `{}` has a `#[secret]` in its data, so it is not sent with the page: do not list it on the server",
                self.0.about.name
            )));
        }
        Ok(json)
    }

    fn merge(&self, locked: &Locked, json: &str) -> Result<(), Error> {
        let state = StateInfo::new(self.state());
        let records = state.codec()?.decode(state.name(), json).map_err(Error::new)?;
        let records = records.downcast::<Records<Id, T>>().expect("a codec fits its state");
        let rows: Vec<_> = records.rows.into_iter().map(|(key, row)| (key, row.0)).collect();
        for (key, record) in rows.iter().cloned() {
            Records::<Id, T>::write(locked, key, record)?;
        }
        self.offer(locked, rows, Entry::merge);
        Ok(())
    }
}

fn key_of<K: Json, T: 'static>(subject: &dyn Subject) -> Result<String, Error> {
    let target = (subject as &dyn Any).downcast_ref::<Target<K, T>>();
    text_of(&target.expect("a shelf gets its own query").key)
}

impl<Id: Stored, K: Key + Json, T: Json> Plugin for Keeper<Id, K, T> {
    fn start(&mut self, host: &Host) -> Result<(), Error> {
        let locked = host.lock_open()?;
        open_table(&locked).listed.insert(self.0.about.id, Arc::new(Self(self.0, PhantomData)));
        Ok(())
    }

    fn interests(&self) -> Interests {
        Interests::NONE.writes_to(StateInfo::is::<Records<Id, T>>)
    }

    fn on_state_added(&self, host: &Host, state: &StateInfo) {
        if state.is::<Records<Id, T>>() {
            self.offer_all(host, Cause::Load);
        }
    }

    fn on_write(&self, host: &Host, write: &Write<'_>) {
        if write.fields().is_none() {
            self.offer_all(host, write.cause());
        }
    }
}
