//! The connection, and the layout of the database. That layout is part of the stored format.

use std::cell::RefCell;
use std::collections::HashMap;
use std::io;

use idb::{DatabaseEvent, KeyRange, ObjectStore, ObjectStoreParams};
use js_sys::{Array, Function, Reflect, Uint8Array};
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{IdbDatabase, IdbTransaction};

use super::super::web::thrown;
use super::cache::{Cached, Change, Changes};
use crate::support::latch::Latch;

/// By key: a string, or bytes if a transform has made them no text.
const STATES: &str = "store_states";
/// By `[key, field, id]`: `[previous, value]`.
const ROWS: &str = "store_rows";
/// By key: a number that each change replaces.
const REVISIONS: &str = "store_revisions";
const STORES: [&str; 3] = [STATES, ROWS, REVISIONS];

#[derive(Clone, Copy)]
pub(super) enum Mode {
    Read,
    Write,
}

pub(super) struct Database {
    name: String,
    connection: RefCell<Option<IdbDatabase>>,
}

impl Database {
    pub(super) fn new(name: &str) -> Self {
        Self { name: name.to_owned(), connection: RefCell::default() }
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    /// The browser closes the connection when the user clears the site's data.
    pub(super) async fn begin(&self, mode: Mode) -> io::Result<Transaction> {
        if let Some(Ok(transaction)) = self.connection.borrow().as_ref().map(|it| begin(it, mode)) {
            return Ok(transaction);
        }
        let connection = self.open().await.map_err(failed)?;
        self.connection.replace(Some(connection.clone())).inspect(IdbDatabase::close);
        if !STORES.iter().all(|store| connection.object_store_names().contains(store)) {
            return Err(io::Error::other("the database is another library's: choose another name"));
        }
        begin(&connection, mode).map_err(thrown)
    }

    async fn open(&self) -> Result<IdbDatabase, idb::Error> {
        let mut request = idb::Factory::new()?.open(&self.name, Some(1))?;
        request.on_upgrade_needed(|event| {
            let Ok(database) = event.database() else { return };
            for store in STORES {
                // One that is missing is found when the database is used.
                let _ = database.create_object_store(store, ObjectStoreParams::new());
            }
        });
        let connection = IdbDatabase::from(request.await?);
        // Staying open would keep whoever deletes or upgrades the database waiting for ever.
        let close: Function = Reflect::get(&connection, &"close".into()).unwrap_or_default().into();
        connection.set_onversionchange(Some(&close));
        Ok(connection)
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        self.connection.take().inspect(IdbDatabase::close);
    }
}

/// By default a commit may be reported before it is on disk, and web-sys cannot ask for more.
fn begin(connection: &IdbDatabase, mode: Mode) -> Result<Transaction, JsValue> {
    let method: Function = Reflect::get(connection, &"transaction".into())?.dyn_into()?;
    let stores: Array = STORES.into_iter().map(JsValue::from).collect();
    let mode = match mode {
        Mode::Read => "readonly",
        Mode::Write => "readwrite",
    };
    let options = js_sys::JSON::parse(r#"{"durability": "strict"}"#)?;
    Ok(Transaction(method.call3(connection, &stores, &mode.into(), &options)?.dyn_into()?))
}

/// It stays open only while nothing but its own requests is awaited.
pub(super) struct Transaction(IdbTransaction);

impl Transaction {
    pub(super) async fn revisions(&self) -> io::Result<HashMap<String, u64>> {
        let pairs = self.all(REVISIONS, None).await.map_err(failed)?;
        Ok(pairs.filter_map(|(key, it)| Some((key.as_string()?, it.as_f64()? as u64))).collect())
    }

    pub(super) async fn read(&self, key: &str, revision: u64) -> io::Result<Cached> {
        let document = async { self.store(STATES)?.get(JsValue::from(key))?.await };
        let document = document.await.map_err(failed)?.unwrap_or_default();
        let document = match document.as_string() {
            Some(text) => text.into_bytes(),
            None => document.dyn_ref().map(Uint8Array::to_vec).unwrap_or_default(),
        };
        let text =
            |list: &JsValue, index| Reflect::get_u32(list, index).ok()?.as_string().map(Box::from);
        let rows = self.all(ROWS, Some(rows_of(key).map_err(failed)?)).await.map_err(failed)?;
        let rows = rows.map(|(key, value)| {
            let [field, id, own] =
                [text(&key, 1), text(&key, 2), text(&value, 1)].map(Option::unwrap_or_default);
            ((field, id), (text(&value, 0), own))
        });
        Ok(Cached { revision, document, rows: rows.collect() })
    }

    pub(super) async fn commit(self, changes: &Changes) -> io::Result<()> {
        if let Err(error) = changes.iter().try_for_each(|(key, change)| self.write(key, change)) {
            let _ = self.0.abort();
            return Err(failed(error));
        }
        let (ended, aborted) = (Latch::new(), Latch::new());
        let mut transaction = idb::Transaction::from(self.0.clone());
        let (complete, abort) = (ended.clone(), [aborted.clone(), ended.clone()]);
        transaction.on_complete(move |_| complete.open());
        transaction.on_abort(move |_| abort.iter().for_each(|latch| latch.open()));
        // Without waiting for each request's answer, which a page that is being left never gives.
        let _transaction = transaction.commit().map_err(failed)?;
        ended.opened().await;
        match self.0.error() {
            Some(error) => Err(thrown(error.into())),
            None if aborted.is_open() => {
                Err(io::Error::other("the browser aborted the transaction"))
            }
            None => Ok(()),
        }
    }

    fn write(&self, key: &str, change: &Change) -> Result<(), idb::Error> {
        let (states, rows, revisions) =
            (self.store(STATES)?, self.store(ROWS)?, self.store(REVISIONS)?);
        let name = JsValue::from(key);
        if change.clears_rows {
            rows.delete(rows_of(key)?)?;
        }
        if change.is_removed {
            states.delete(name.clone())?;
            return revisions.delete(name).map(drop);
        }
        if let Some(document) = &change.document {
            let value = str::from_utf8(document)
                .map_or_else(|_| Uint8Array::from(&document[..]).into(), JsValue::from);
            states.put(&value, Some(&name))?;
        }
        for ((field, id), row) in &change.rows {
            let key = JsValue::from(Array::of3(&name, &(**field).into(), &(**id).into()));
            if let Some((previous, value)) = row {
                let previous = previous.as_deref().map_or(JsValue::NULL, JsValue::from);
                rows.put(&Array::of2(&previous, &(**value).into()), Some(&key))?;
            } else {
                rows.delete(key)?;
            }
        }
        revisions.put(&JsValue::from(change.revision as f64), Some(&name)).map(drop)
    }

    async fn all(
        &self,
        store: &str,
        range: Option<KeyRange>,
    ) -> Result<impl Iterator<Item = (JsValue, JsValue)>, idb::Error> {
        let (store, query) = (self.store(store)?, || range.clone().map(Into::into));
        let keys = store.get_all_keys(query(), None)?.await?;
        Ok(keys.into_iter().zip(store.get_all(query(), None)?.await?))
    }

    fn store(&self, name: &str) -> Result<ObjectStore, idb::Error> {
        idb::Transaction::from(self.0.clone()).object_store(name)
    }
}

/// An array sorts after any string.
fn rows_of(key: &str) -> Result<KeyRange, idb::Error> {
    KeyRange::bound(&Array::of1(&key.into()), &Array::of2(&key.into(), &Array::new()), None, None)
}

fn failed(error: idb::Error) -> io::Error {
    match error {
        idb::Error::DomException(exception) => thrown(exception.into()),
        error => io::Error::other(error.to_string()),
    }
}
