//! The connection to a database file, which may be removed or replaced while it is open.

use std::cell::{Cell, RefCell};
use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use parking_lot::ReentrantMutex;
use rusqlite::{Connection, ErrorCode, OpenFlags, Transaction, TransactionBehavior};

use super::super::disk::{self, FileId, LOCK_TIMEOUT, create_folder};

// `EXTRA` also syncs the removal of the journal, which is what commits. On macOS only `fullfsync`
// reaches the disk. `secure_delete` keeps a token from living on in a free page after signing out.
const PRAGMAS: &str = "PRAGMA synchronous = EXTRA; PRAGMA fullfsync = ON; \
                       PRAGMA checkpoint_fullfsync = ON; PRAGMA secure_delete = ON";

pub(super) struct Database {
    path: PathBuf,
    link: ReentrantMutex<Link>,
}

#[derive(Default)]
struct Link {
    /// Opened on first need, so that a failure is tried again like any other.
    open: RefCell<Option<(Connection, Option<FileId>)>>,
    is_in_transaction: Cell<bool>,
    /// A statement of the transaction has failed.
    is_spoiled: Cell<bool>,
}

impl Database {
    pub(super) fn new(path: PathBuf) -> Self {
        Self { path, link: ReentrantMutex::default() }
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// `None` if there is no such table.
    pub(super) fn read<R>(
        &self,
        table: &str,
        read: impl FnOnce(&Connection) -> rusqlite::Result<R>,
    ) -> io::Result<Option<R>> {
        if !self.path.try_exists().map_err(|error| disk::with_owner(error, self.folder()))? {
            return disk::check_links(&self.path).map(|()| None);
        }
        self.with(|db| {
            // A hold on one moment, for all that `read` asks.
            let _moment = db.is_autocommit().then(|| db.unchecked_transaction()).transpose()?;
            let has_table = "SELECT count(*) FROM sqlite_schema WHERE name = ?1";
            let has_table: bool = db.query_row(has_table, [table], |row| row.get(0))?;
            has_table.then(|| read(db)).transpose()
        })
    }

    pub(super) fn write<R>(
        &self,
        write: impl FnOnce(&Connection) -> rusqlite::Result<R>,
    ) -> io::Result<R> {
        let link = self.link.lock();
        if link.is_spoiled.get() {
            return Err(spoiled());
        }
        disk::check_writable(&self.path)?;
        self.with(write).inspect_err(|_| link.is_spoiled.set(link.is_in_transaction.get()))
    }

    /// Commits all that `work` writes, or nothing if any of it fails.
    pub(super) fn transaction(&self, work: &mut dyn FnMut()) -> io::Result<()> {
        struct Ending<'a>(&'a Link);

        impl Drop for Ending<'_> {
            fn drop(&mut self) {
                self.0.is_in_transaction.set(false);
                self.0.is_spoiled.set(false);
            }
        }

        let link = self.link.lock();
        disk::check_writable(&self.path)?;
        let is_committed = self.with(|db| {
            let transaction = Transaction::new_unchecked(db, TransactionBehavior::Immediate)?;
            let _ending = Ending(&link);
            link.is_in_transaction.set(true);
            work();
            // A full disk ends the transaction by itself.
            if link.is_spoiled.get() || db.is_autocommit() {
                return Ok(false);
            }
            transaction.commit().map(|()| true)
        })?;
        if is_committed { Ok(()) } else { Err(spoiled()) }
    }

    fn with<R>(&self, work: impl FnOnce(&Connection) -> rusqlite::Result<R>) -> io::Result<R> {
        let link = self.link.lock();
        // It is borrowed already within a transaction, which has to stay on one file.
        if let Ok(mut open) = link.open.try_borrow_mut() {
            open.take_if(|(_, file)| *file != disk::id_of(&self.path));
            if open.is_none() {
                *open = Some(self.open()?);
            }
        }
        let open = link.open.borrow();
        let (connection, _) = open.as_ref().expect("it has just been opened");
        let outcome = work(connection).map_err(|error| self.explain(error));
        drop(open);
        // A file that was read-only when it was opened stays so for this connection.
        if let (Err(_), Ok(mut open)) = (&outcome, link.open.try_borrow_mut()) {
            *open = None;
        }
        outcome
    }

    fn open(&self) -> io::Result<(Connection, Option<FileId>)> {
        if !self.path.try_exists()? {
            self.create()?;
        }
        // Before opening: if the file is replaced in between, it is only opened once more.
        let file = disk::id_of(&self.path);
        let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let configured = Connection::open_with_flags(&self.path, flags).and_then(|connection| {
            connection.busy_timeout(LOCK_TIMEOUT)?;
            connection.execute_batch(PRAGMAS)?;
            Ok((connection, file))
        });
        configured.map_err(|error| self.explain(error))
    }

    /// SQLite would make the file readable by all. Its journals take the mode of this one.
    fn create(&self) -> io::Result<()> {
        disk::check_links(&self.path)?;
        create_folder(self.folder())?;
        let mut options = File::options();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        match options.write(true).create_new(true).open(&self.path) {
            Err(error) if error.kind() != ErrorKind::AlreadyExists => {
                Err(disk::with_owner(error, self.folder()))
            }
            _ => Ok(()),
        }
    }

    fn explain(&self, error: rusqlite::Error) -> io::Error {
        use ErrorCode::{CannotOpen, PermissionDenied, ReadOnly};
        match error.sqlite_error_code() {
            Some(CannotOpen | PermissionDenied | ReadOnly) => {
                disk::with_owner(io::Error::new(ErrorKind::PermissionDenied, error), &self.path)
            }
            _ => io::Error::other(error),
        }
    }

    fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }
}

fn spoiled() -> io::Error {
    io::Error::other("another write of the same transaction has failed")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_connection_asks_for_full_syncs() {
        let folder = tempfile::tempdir().unwrap();
        let database = Database::new(folder.path().join("app.db"));
        for pragma in ["fullfsync", "checkpoint_fullfsync"] {
            let is_on = database
                .with(|db| db.pragma_query_value(None, pragma, |row| row.get::<_, bool>(0)));
            assert!(is_on.unwrap(), "{pragma}");
        }
    }
}
