//! One row for each key, in a table of an SQLite database.

use std::cell::OnceCell;
use std::fs::File;
use std::path::PathBuf;
use std::{fmt, io};

use parking_lot::ReentrantMutex;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags, OptionalExtension, Transaction, TransactionBehavior};

use super::super::format::check_size;
use super::Engine;
use super::private::{LOCK_TIMEOUT, anchored, create_folder};

const CREATE: &str =
    "CREATE TABLE IF NOT EXISTS store_states (key TEXT PRIMARY KEY NOT NULL, value BLOB NOT NULL)";
const HAS_TABLE: &str = "SELECT count(*) FROM sqlite_schema WHERE name = 'store_states'";
const SIZE: &str = "SELECT octet_length(value) FROM store_states WHERE key = ?1";
const READ: &str = "SELECT value FROM store_states WHERE key = ?1";
const WRITE: &str = "INSERT OR REPLACE INTO store_states (key, value) VALUES (?1, ?2)";

/// Holds each key as a row of the table `store_states`. The database may have other tables.
pub struct Sqlite {
    path: PathBuf,
    /// Opened on first need, so that a failure is tried again like any other.
    connection: ReentrantMutex<OnceCell<Connection>>,
}

impl Sqlite {
    /// Uses the database at `path`, which is made on the first save. On Unix, only the user can
    /// read one that is made here.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: anchored(path.into()), connection: ReentrantMutex::default() }
    }

    fn with<R>(&self, work: impl FnOnce(&Connection) -> rusqlite::Result<R>) -> io::Result<R> {
        let cell = self.connection.lock();
        let connection = match cell.get() {
            Some(connection) => connection,
            None => self.open().map(|opened| cell.get_or_init(|| opened))?,
        };
        work(connection).map_err(io::Error::other)
    }

    fn open(&self) -> io::Result<Connection> {
        if !self.path.try_exists()? {
            self.create()?;
        }
        let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let configured = Connection::open_with_flags(&self.path, flags).and_then(|connection| {
            connection.busy_timeout(LOCK_TIMEOUT)?;
            // `EXTRA` also syncs the removal of the journal, which is what commits.
            // `secure_delete` keeps a token from living on in a free page after signing out.
            connection.execute_batch("PRAGMA synchronous = EXTRA; PRAGMA secure_delete = ON")?;
            Ok(connection)
        });
        configured.map_err(io::Error::other)
    }

    /// SQLite would make the file readable by all. Its journals take the mode of this one.
    fn create(&self) -> io::Result<()> {
        self.path.parent().map_or(Ok(()), create_folder)?;
        let mut options = File::options();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        match options.write(true).create_new(true).open(&self.path) {
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error),
            _ => Ok(()),
        }
    }
}

impl Engine for Sqlite {
    fn read(&self, key: &str) -> io::Result<Option<Vec<u8>>> {
        if !self.path.try_exists()?
            || !self.with(|db| db.query_row(HAS_TABLE, [], |row| row.get(0)))?
        {
            return Ok(None);
        }
        let size = self.with(|db| db.query_row(SIZE, [key], |row| row.get(0)).optional())?;
        check_size(size.map_or(0, i64::unsigned_abs))?;
        let bytes = |row: &rusqlite::Row<'_>| match row.get_ref(0)? {
            ValueRef::Text(bytes) => Ok(bytes.to_vec()),
            _ => row.get(0),
        };
        self.with(|db| db.query_row(READ, [key], bytes).optional())
    }

    fn write(&self, key: &str, bytes: &[u8]) -> io::Result<()> {
        // As text where it can be, so that SQLite's shell and JSON functions read it.
        let is_text =
            str::from_utf8(bytes).is_ok_and(|text| !text.contains('\0') && text.starts_with('{'));
        let value = if is_text { ValueRef::Text(bytes) } else { ValueRef::Blob(bytes) };
        self.with(|db| {
            db.execute_batch(CREATE)?;
            db.execute(WRITE, (key, value)).map(drop)
        })
    }

    fn locate(&self, key: &str) -> String {
        format!("the row `{key}` of {}", self.path.display())
    }

    fn exclusively(&self, work: &mut dyn FnMut()) -> io::Result<()> {
        self.with(|db| {
            let transaction = Transaction::new_unchecked(db, TransactionBehavior::Immediate)?;
            work();
            // A full disk ends the transaction by itself, and `work` has that error already.
            if db.is_autocommit() { Ok(()) } else { transaction.commit() }
        })
    }
}

impl fmt::Debug for Sqlite {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sqlite").field("path", &self.path).finish_non_exhaustive()
    }
}
