//! What a database holds, and what a transaction changes in it.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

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
#[derive(Serialize, Deserialize)]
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

    /// What to tell other tabs of `changes`, so that a small one spares them reading all rows.
    pub(super) fn message(&self, changes: &Changes) -> String {
        const MOST_BYTES: usize = 64 << 10;
        let small = changes.iter().filter(|(_, change)| change.size() <= MOST_BYTES);
        let known: Vec<_> =
            small.filter_map(|(key, it)| Some((key, self.get(key)?.revision, it))).collect();
        serde_json::to_string(&known).unwrap_or_default()
    }

    /// Takes the changes in another tab's message that start from what is here.
    pub(super) fn hear(&mut self, message: &str) {
        let changes: Vec<(String, u64, Change)> = serde_json::from_str(message).unwrap_or_default();
        let fitting = changes
            .into_iter()
            .filter(|(key, from, _)| self.get(key).is_some_and(|it| it.revision == *from));
        let fitting = fitting.map(|(key, _, change)| (key, change)).collect();
        self.apply(fitting);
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
    fn size(&self) -> usize {
        let row = |((_, id), value): &(RowKey, Option<RowValue>)| {
            id.len() + value.as_ref().map_or(0, |it| it.1.len())
        };
        self.document.as_ref().map_or(0, Vec::len) + self.rows.iter().map(row).sum::<usize>()
    }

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
