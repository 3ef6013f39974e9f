//! One row for each key, in a table of an SQLite database.

mod database;

use std::path::{Path, PathBuf};
use std::{fmt, io};

use parking_lot::Mutex;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, OptionalExtension};

use self::database::Database;
use super::disk::anchored;
use super::engine::{Engine, Listener};
use super::records::{Edit, Records, RowRecord};
use super::size::check_size;
use super::watch::{Watch, Watched};

const CREATE: &str =
    "CREATE TABLE IF NOT EXISTS store_states (key TEXT PRIMARY KEY NOT NULL, value BLOB NOT NULL)";
const SIZE: &str = "SELECT octet_length(value) FROM store_states WHERE key = ?1";
const READ: &str = "SELECT value FROM store_states WHERE key = ?1";
const WRITE: &str = "INSERT OR REPLACE INTO store_states (key, value) VALUES (?1, ?2)";
const REMOVE: &str = "DELETE FROM store_states WHERE key = ?1";
const KEYS: &str = "SELECT key FROM store_states WHERE substr(key, 1, length(?1)) = ?1";

/// The triggers void the revision, so that a change by hand is noticed too.
const CREATE_ROWS: &str = "
CREATE TABLE IF NOT EXISTS store_rows (
  key TEXT NOT NULL, field TEXT NOT NULL, id TEXT NOT NULL, previous TEXT, value TEXT NOT NULL,
  PRIMARY KEY (key, field, id)
) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS store_revisions (key TEXT PRIMARY KEY NOT NULL, revision INTEGER NOT NULL) WITHOUT ROWID;
CREATE TRIGGER IF NOT EXISTS store_row_added AFTER INSERT ON store_rows
  BEGIN DELETE FROM store_revisions WHERE key = new.key; END;
CREATE TRIGGER IF NOT EXISTS store_row_changed AFTER UPDATE ON store_rows
  BEGIN DELETE FROM store_revisions WHERE key IN (old.key, new.key); END;
CREATE TRIGGER IF NOT EXISTS store_row_removed AFTER DELETE ON store_rows
  BEGIN DELETE FROM store_revisions WHERE key = old.key; END";
const READ_ROWS: &str =
    "SELECT field, id, previous, CAST(value AS TEXT) FROM store_rows WHERE key = ?1";
const HAS_ROWS: &str = "SELECT EXISTS (SELECT 1 FROM store_rows WHERE key = ?1)";
const PUT_ROW: &str = "INSERT OR REPLACE INTO store_rows VALUES (?1, ?2, ?3, ?4, ?5)";
const DELETE_ROW: &str = "DELETE FROM store_rows WHERE key = ?1 AND field = ?2 AND id = ?3";
const DELETE_ROWS: &str = "DELETE FROM store_rows WHERE key = ?1";
const REVISION: &str = "SELECT revision FROM store_revisions WHERE key = ?1";
const REVISE: &str =
    "INSERT OR REPLACE INTO store_revisions VALUES (?1, random()) RETURNING revision";
const DELETE_REVISION: &str = "DELETE FROM store_revisions WHERE key = ?1";

/// Holds each key as a row of the table `store_states`, and the rows of granular states in
/// `store_rows`. The database may have other tables.
pub struct Sqlite {
    database: Database,
    watches: Mutex<Vec<Watch>>,
}

impl Sqlite {
    /// Uses the database at `path`, which is made on the first save. On Unix, only the user can
    /// read one that is made here.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { database: Database::new(anchored(path.into())), watches: Mutex::default() }
    }

    fn has(&self, table: &str) -> io::Result<bool> {
        Ok(self.database.read(table, |_| Ok(()))?.is_some())
    }
}

impl Engine for Sqlite {
    fn read(&self, key: &str) -> io::Result<Option<Vec<u8>>> {
        self.database.read("store_states", |db| document(db, key))?.unwrap_or(Ok(None))
    }

    fn write(&self, key: &str, bytes: &[u8]) -> io::Result<()> {
        // As text where it can be, so that SQLite's shell and JSON functions read it.
        let is_text =
            str::from_utf8(bytes).is_ok_and(|text| !text.contains('\0') && text.starts_with('{'));
        let value = if is_text { ValueRef::Text(bytes) } else { ValueRef::Blob(bytes) };
        self.database.write(|db| {
            db.execute_batch(CREATE)?;
            db.execute(WRITE, (key, value)).map(drop)
        })
    }

    fn remove(&self, key: &str) -> io::Result<()> {
        if self.has("store_states")? {
            self.database.write(|db| db.execute(REMOVE, [key]))?;
        }
        self.clear(key)
    }

    fn keys(&self, prefix: &str) -> io::Result<Vec<String>> {
        let keys =
            |db: &Connection| db.prepare(KEYS)?.query_map([prefix], |row| row.get(0))?.collect();
        Ok(self.database.read("store_states", keys)?.unwrap_or_default())
    }

    fn locate(&self, key: &str) -> String {
        format!("the row `{key}` of {}", self.database.path().display())
    }

    fn exclusively(&self, work: &mut dyn FnMut()) -> io::Result<()> {
        self.database.transaction(work)
    }

    fn watch(&self, listener: Listener) -> io::Result<()> {
        let path = self.database.path().to_owned();
        self.watches.lock().push(Watch::start(DatabaseFile { path, listener })?);
        Ok(())
    }

    fn __records(&self) -> Option<&dyn Records> {
        Some(self)
    }
}

impl Records for Sqlite {
    fn revision(&self, key: &str) -> io::Result<Option<u64>> {
        Ok(self.database.read("store_revisions", |db| revision(db, key))?.flatten())
    }

    fn has_rows(&self, key: &str) -> io::Result<bool> {
        let has_rows = |db: &Connection| db.query_row(HAS_ROWS, [key], |row| row.get(0));
        Ok(self.database.read("store_rows", has_rows)?.unwrap_or(false))
    }

    fn read_all(
        &self,
        key: &str,
        visit: &mut dyn FnMut(RowRecord<'_>),
    ) -> io::Result<(Vec<u8>, Option<u64>)> {
        let read = self.database.read("store_rows", |db| {
            let mut statement = db.prepare(READ_ROWS)?;
            let mut rows = statement.query([key])?;
            while let Some(row) = rows.next()? {
                let text =
                    |column| Ok::<_, rusqlite::Error>(row.get_ref(column)?.as_str_or_null()?);
                let [field, id, value] =
                    [text(0)?, text(1)?, text(3)?].map(Option::unwrap_or_default);
                visit(RowRecord { field, id, previous: text(2)?, value });
            }
            Ok((document(db, key)?, revision(db, key)?))
        })?;
        let (document, revision) =
            read.ok_or_else(|| io::Error::other("the table `store_rows` is missing"))?;
        Ok((
            document?.ok_or_else(|| io::Error::other("it was removed while it was being read"))?,
            revision,
        ))
    }

    fn edit(&self, key: &str, edits: &[Edit<'_>]) -> io::Result<u64> {
        self.database.write(|db| {
            db.execute_batch(CREATE_ROWS)?;
            let (mut put, mut delete) = (db.prepare(PUT_ROW)?, db.prepare(DELETE_ROW)?);
            for edit in edits {
                match edit {
                    Edit::Put(row) => {
                        put.execute((key, row.field, row.id, row.previous, row.value))?
                    }
                    Edit::Delete { field, id } => delete.execute((key, field, id))?,
                };
            }
            db.query_row(REVISE, [key], |row| row.get(0)).map(i64::cast_unsigned)
        })
    }

    fn clear(&self, key: &str) -> io::Result<()> {
        if self.has("store_rows")? {
            self.database.write(|db| {
                db.execute(DELETE_ROWS, [key]).and(db.execute(DELETE_REVISION, [key]))
            })?;
        }
        Ok(())
    }
}

/// The inner error is for one that is too large to read.
fn document(db: &Connection, key: &str) -> rusqlite::Result<io::Result<Option<Vec<u8>>>> {
    let size = db.query_row(SIZE, [key], |row| row.get(0)).optional()?;
    if let Err(error) = check_size(size.map_or(0, i64::unsigned_abs)) {
        return Ok(Err(error));
    }
    let bytes = |row: &rusqlite::Row<'_>| match row.get_ref(0)? {
        ValueRef::Text(bytes) => Ok(bytes.to_vec()),
        _ => row.get(0),
    };
    db.query_row(READ, [key], bytes).optional().map(Ok)
}

fn revision(db: &Connection, key: &str) -> rusqlite::Result<Option<u64>> {
    Ok(db.query_row(REVISION, [key], |row| row.get(0)).optional()?.map(i64::cast_unsigned))
}

impl fmt::Debug for Sqlite {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sqlite").field("path", &self.database.path()).finish_non_exhaustive()
    }
}

struct DatabaseFile {
    path: PathBuf,
    listener: Listener,
}

impl DatabaseFile {
    /// Its own path, and where that leads.
    fn paths(&self) -> impl Iterator<Item = PathBuf> {
        self.path.canonicalize().into_iter().chain([self.path.clone()])
    }
}

impl Watched for DatabaseFile {
    fn folders(&self) -> Vec<PathBuf> {
        self.paths().filter_map(|path| path.parent().map(Into::into)).collect()
    }

    /// The names of its journals start with its own.
    fn changed(&self, path: Option<&Path>) {
        let name = |path: &Path| path.file_name().unwrap_or_default().as_encoded_bytes().to_vec();
        if path.is_none_or(|path| self.paths().any(|own| name(path).starts_with(&name(&own)))) {
            self.listener.notify_all();
        }
    }
}
