//! One file for each key, replaced by renaming so that it is always whole.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::Once;
use std::time::{Duration, Instant};

use super::super::format::check_size;
use super::Engine;
use super::private::{LOCK_TIMEOUT, anchored, create_folder, sync_folder};

/// Starts the name of a file that is still being written. No key starts with a dot.
const UNFINISHED: &str = ".store-unfinished-";

/// Holds each key as `<key>.json` in one folder. On Unix, only the user can read the files.
#[derive(Debug)]
pub struct Files {
    folder: PathBuf,
    swept: Once,
}

impl Files {
    /// Uses this folder, which is made on the first save.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self { folder: anchored(folder.into()), swept: Once::new() }
    }

    /// Uses the folder `app` in the user's data folder: `$XDG_DATA_HOME` or `~/.local/share` on
    /// Linux, `~/Library/Application Support` on macOS and `%APPDATA%` on Windows.
    ///
    /// # Errors
    /// If the user has no home folder, or `app` is not a plain name.
    pub fn data_dir(app: &str) -> io::Result<Self> {
        let no_home = || io::Error::new(ErrorKind::NotFound, "the user has no home folder");
        let base = directories::BaseDirs::new().ok_or_else(no_home)?;
        Ok(Self::new(base.data_dir().join(plain(app)?)))
    }

    /// The folder.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    fn path(&self, key: &str) -> PathBuf {
        self.folder.join(format!("{key}.json"))
    }

    /// `None` on a file system that has no locks.
    fn lock(&self) -> io::Result<Option<File>> {
        let lock = match cfg!(unix) {
            true => File::open(&self.folder)?,
            false => File::options()
                .append(true)
                .read(true)
                .create(true)
                .open(self.folder.join(".store-lock"))?,
        };
        let deadline = Instant::now() + LOCK_TIMEOUT;
        loop {
            match lock.try_lock() {
                Ok(()) => return Ok(Some(lock)),
                Err(TryLockError::Error(_)) => return Ok(None),
                Err(TryLockError::WouldBlock) if Instant::now() < deadline => {
                    std::thread::sleep(Duration::from_millis(1));
                }
                Err(TryLockError::WouldBlock) => {
                    let message = "another process keeps the folder locked";
                    return Err(io::Error::new(ErrorKind::TimedOut, message));
                }
            }
        }
    }

    /// With the lock held, an unfinished file can only be one that a killed process left.
    fn sweep(&self) {
        for file in fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            if file.file_name().to_string_lossy().starts_with(UNFINISHED) {
                let _ = fs::remove_file(file.path());
            }
        }
    }
}

impl Engine for Files {
    fn read(&self, key: &str) -> io::Result<Option<Vec<u8>>> {
        let path = self.path(plain(key)?);
        match fs::metadata(&path) {
            // Opening a pipe would block, and a device may never end.
            Ok(found) if !found.is_file() => Err(io::Error::other("it is not a regular file")),
            Ok(found) => check_size(found.len()).and_then(|()| fs::read(&path)).map(Some),
            // A link that leads nowhere may lead to a disk that is not mounted yet.
            Err(error) if error.kind() == ErrorKind::NotFound && !path.is_symlink() => Ok(None),
            Err(error) => Err(error),
        }
    }

    fn write(&self, key: &str, bytes: &[u8]) -> io::Result<()> {
        let path = self.path(plain(key)?);
        create_folder(&self.folder)?;
        // tempfile makes it with mode 0600, and removes it if a step fails.
        let mut file = tempfile::Builder::new().prefix(UNFINISHED).tempfile_in(&self.folder)?;
        file.as_file_mut().write_all(bytes)?;
        file.as_file().sync_all()?;
        file.persist(path)?;
        sync_folder(&self.folder)
    }

    fn locate(&self, key: &str) -> String {
        self.path(key).display().to_string()
    }

    fn exclusively(&self, work: &mut dyn FnMut()) -> io::Result<()> {
        create_folder(&self.folder)?;
        let lock = self.lock()?;
        if lock.is_some() {
            self.swept.call_once(|| self.sweep());
        }
        work();
        // Closing is not enough while a child process that is just starting shares the handle.
        lock.map_or(Ok(()), |lock| lock.unlock())
    }
}

fn plain(name: &str) -> io::Result<&str> {
    if name.is_empty() || name.starts_with('.') || name.contains(['/', '\\', ':', '\0']) {
        return Err(io::Error::new(
            ErrorKind::InvalidInput,
            format!("{name:?} is not a plain name"),
        ));
    }
    Ok(name)
}
