//! What a database holds, and what a transaction changes in it.

use std::collections::HashMap;

use super::super::records::{Edit, RowRecord};

/// A row's field and id.
pub(super) type RowKey = (Box<str>, Box<str>);
/// The id of the row before it, and its value.
pub(super) type RowValue = (Option<Box<str>>, Box<str>);

#[derive(Default)]
pub(super) struct Cache(HashMap<String, Cached>);

#[derive(Default)]
pub(super) struct Cached {
    pub(super) revision: u64,
    pub(super) document: Vec<u8>,
    pub(super) rows: HashMap<RowKey, RowValue>,
}

pub(super) type Changes = HashMap<String, Change>;

/// What becomes of one key.
pub(super) struct Change {
    pub(super) revision: u64,
    pub(super) is_removed: bool,
    pub(super) document: Option<Vec<u8>>,
    /// Comes before `rows`.
    pub(super) clears_rows: bool,
    /// `None` deletes the row.
    pub(super) rows: Vec<(RowKey, Option<RowValue>)>,
}

impl Cache {
    pub(super) fn get(&self, key: &str) -> Option<&Cached> {
        self.0.get(key)
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = &String> {
        self.0.keys()
    }

    /// `revisions` has all the keys that there are.
    pub(super) fn update(
        &mut self,
        revisions: &HashMap<String, u64>,
        fresh: Vec<(String, Cached)>,
    ) {
        self.0.retain(|key, _| revisions.contains_key(key));
        self.0.extend(fresh);
    }

    pub(super) fn apply(&mut self, changes: Changes) {
        for (key, change) in changes {
            if change.is_removed {
                self.0.remove(&key);
                continue;
            }
            let cached = self.0.entry(key).or_default();
            cached.revision = change.revision;
            if let Some(document) = change.document {
                cached.document = document;
            }
            if change.clears_rows {
                cached.rows = HashMap::new();
            }
            for (key, value) in change.rows {
                match value {
                    Some(value) => cached.rows.insert(key, value),
                    None => cached.rows.remove(&key),
                };
            }
        }
    }
}

impl Cached {
    pub(super) fn rows(&self) -> impl Iterator<Item = RowRecord<'_>> {
        self.rows.iter().map(|((field, id), (previous, value))| RowRecord {
            field,
            id,
            previous: previous.as_deref(),
            value,
        })
    }
}

impl Default for Change {
    fn default() -> Self {
        // Random, since a count would start again after the key has been removed.
        let revision = (js_sys::Math::random() * js_sys::Number::MAX_SAFE_INTEGER) as u64;
        Self { revision, is_removed: false, document: None, clears_rows: false, rows: Vec::new() }
    }
}

impl Change {
    pub(super) fn write(&mut self, bytes: &[u8]) {
        (self.is_removed, self.document) = (false, Some(bytes.to_vec()));
    }

    pub(super) fn remove(&mut self) {
        (self.is_removed, self.document) = (true, None);
        self.clear_rows();
    }

    pub(super) fn clear_rows(&mut self) {
        (self.clears_rows, self.rows) = (true, Vec::new());
    }

    /// Gives the revision that the key will have.
    pub(super) fn edit(&mut self, edits: &[Edit<'_>]) -> u64 {
        self.rows.extend(edits.iter().map(|edit| match *edit {
            Edit::Put(RowRecord { field, id, previous, value }) => {
                ((field.into(), id.into()), Some((previous.map(Into::into), value.into())))
            }
            Edit::Delete { field, id } => ((field.into(), id.into()), None),
        }));
        self.revision
    }
}
