//! What the engines on disk share: paths, links, permissions and the quirks of platforms.

use std::fs::{self, DirBuilder, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::Duration;

/// How long a save waits for another process to finish its own.
pub(super) const LOCK_TIMEOUT: Duration = Duration::from_secs(10);

/// The program may change its working directory between loading and saving.
pub(super) fn anchored(path: PathBuf) -> PathBuf {
    std::path::absolute(Path::new(".").join(&path)).unwrap_or(path)
}

pub(super) fn create_folder(folder: &Path) -> io::Result<()> {
    check_links(folder)?;
    let missing = folder.ancestors().take_while(|folder| !folder.is_dir()).count();
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(folder)?;
    folder.ancestors().skip(1).take(missing).try_for_each(sync_folder)
}

/// Makes a new name in `folder` survive a power cut, where the system has a way to.
pub(super) fn sync_folder(folder: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        outcome => outcome,
    }
}

/// Fails if `path` is missing because a link leads nowhere: its disk may not be mounted yet.
pub(super) fn check_links(path: &Path) -> io::Result<()> {
    let mut missing = path.ancestors().take_while(|path| !path.exists());
    match missing.find(|path| path.is_symlink()) {
        Some(link) => {
            let message = format!("{} is a link that leads nowhere", link.display());
            Err(io::Error::new(ErrorKind::NotFound, message))
        }
        None => Ok(()),
    }
}

/// The file to replace so that `path` changes, and stays a link if it is one.
pub(super) fn target_of(path: &Path) -> io::Result<PathBuf> {
    if !path.is_symlink() {
        return Ok(path.to_owned());
    }
    check_links(path)?;
    path.canonicalize()
}

/// A rename would replace a file that may not be written, and would change its owner. `own` is a
/// file that this process has just made beside it.
pub(super) fn check_replaceable(file: &Path, own: &Path) -> io::Result<()> {
    check_writable(file)?;
    match (owner_of(file), owner_of(own)) {
        (Some(owner), Some(user)) if owner != user => Err(denied(format!(
            "it belongs to another user ({owner}), and this program runs as user {user}"
        ))),
        _ => Ok(()),
    }
}

pub(super) fn check_writable(file: &Path) -> io::Result<()> {
    match fs::metadata(file) {
        Ok(found) if found.permissions().readonly() => Err(denied("it is read-only".to_owned())),
        _ => Ok(()),
    }
}

/// Says whose file it is, if that is why access was denied.
pub(super) fn with_owner(error: io::Error, file: &Path) -> io::Error {
    let user = || owner_of(tempfile::NamedTempFile::new().ok()?.path());
    match owner_of(file) {
        Some(owner)
            if error.kind() == ErrorKind::PermissionDenied
                && !error.get_ref().is_some_and(|it| it.is::<Explained>())
                && user() != Some(owner) =>
        {
            denied(format!("{} belongs to another user ({owner}): {error}", file.display()))
        }
        _ => error,
    }
}

fn denied(why: String) -> io::Error {
    io::Error::new(ErrorKind::PermissionDenied, Explained(why))
}

#[derive(Debug)]
struct Explained(String);

impl std::fmt::Display for Explained {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Explained {}

/// Tells a file from one that has taken its name.
pub(super) type FileId = (u64, u64);

/// `None` if it is missing, and on Windows, where an open database cannot be replaced.
pub(super) fn id_of(path: &Path) -> Option<FileId> {
    unix_facts(path).map(|(id, _)| id)
}

fn owner_of(path: &Path) -> Option<u32> {
    unix_facts(path).map(|(_, owner)| owner)
}

#[cfg(unix)]
fn unix_facts(path: &Path) -> Option<(FileId, u32)> {
    use std::os::unix::fs::MetadataExt;
    fs::metadata(path).ok().map(|found| ((found.dev(), found.ino()), found.uid()))
}

#[cfg(not(unix))]
fn unix_facts(_: &Path) -> Option<(FileId, u32)> {
    None
}

/// Windows refuses to rename or remove a file while a virus scanner or an indexer has it open.
pub(super) fn patiently(step: impl FnMut() -> io::Result<()>) -> io::Result<()> {
    const ACCESS_DENIED: i32 = 5;
    const SHARING_VIOLATION: i32 = 32;
    const LOCK_VIOLATION: i32 = 33;
    let may_pass = |error: &io::Error| {
        cfg!(windows)
            && matches!(
                error.raw_os_error(),
                Some(ACCESS_DENIED | SHARING_VIOLATION | LOCK_VIOLATION)
            )
    };
    retry(step, may_pass, std::thread::sleep)
}

/// For about two seconds in all.
fn retry(
    mut step: impl FnMut() -> io::Result<()>,
    may_pass: fn(&io::Error) -> bool,
    mut wait: impl FnMut(Duration),
) -> io::Result<()> {
    for attempt in 0..11 {
        match step() {
            Err(error) if may_pass(&error) => wait(Duration::from_millis(1 << attempt)),
            outcome => return outcome,
        }
    }
    step()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The outcome of a step that fails so often, and the milliseconds waited.
    fn after(mut failures: u32, kind: ErrorKind) -> (bool, u128) {
        let mut waited = Duration::ZERO;
        let step = || {
            failures = failures.wrapping_sub(1);
            if failures == u32::MAX { Ok(()) } else { Err(kind.into()) }
        };
        let outcome =
            retry(step, |error| error.kind() == ErrorKind::ResourceBusy, |it| waited += it);
        (outcome.is_ok(), waited.as_millis())
    }

    #[test]
    fn only_a_failure_that_may_pass_is_tried_again_and_not_for_ever() {
        assert_eq!(after(3, ErrorKind::ResourceBusy), (true, 7));
        assert_eq!(after(100, ErrorKind::ResourceBusy), (false, 2047));
        assert_eq!(after(1, ErrorKind::StorageFull), (false, 0));
    }
}
