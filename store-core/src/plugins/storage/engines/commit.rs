//! Replacing several files so that after a crash all are new or none is.
//!
//! Each is written in full under another name. A list of those names is then put in the folder,
//! and from that moment whoever finds the list finishes the renames.

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::disk::{check_replaceable, patiently, sync_folder, target_of};
use super::names::plain;

/// Starts the name of a file that is still being written. No key starts with a dot.
const UNFINISHED: &str = ".store-unfinished-";
const LIST: &str = ".store-commit";

/// The new bytes of one file, on disk beside it.
pub(super) struct Staged {
    /// In the folder. It may be a link.
    pub(super) name: String,
    pub(super) temporary: TempPath,
    target: PathBuf,
}

impl Staged {
    pub(super) fn new(folder: &Path, name: String, bytes: &[u8]) -> io::Result<Self> {
        let target = target_of(&folder.join(&name))?;
        let temporary = unfinished(&target, bytes)?;
        check_replaceable(&target, &temporary)?;
        Ok(Self { name, temporary, target })
    }
}

/// tempfile makes it with mode 0600, and removes it if a step fails.
fn unfinished(target: &Path, bytes: &[u8]) -> io::Result<TempPath> {
    let mut file = tempfile::Builder::new().prefix(UNFINISHED).tempfile_in(parent(target))?;
    file.as_file_mut().write_all(bytes)?;
    file.as_file().sync_all()?;
    Ok(file.into_temp_path())
}

pub(super) fn commit(folder: &Path, mut files: Vec<Staged>) -> io::Result<()> {
    if files.len() <= 1 {
        return files.pop().map_or(Ok(()), |file| put(file.temporary, &file.target));
    }
    let mut list = String::new();
    for Staged { name, temporary, .. } in &files {
        list += &format!("{} {name}\n", temporary.file_name().unwrap_or_default().display());
    }
    sync_parents(files.iter().map(|file| &*file.target))?;
    let path = folder.join(LIST);
    let list = unfinished(&path, list.as_bytes())?;
    for file in files {
        file.temporary.keep().map_err(|failure| failure.error)?;
    }
    put(list, &path)?;
    finish(folder)
}

pub(super) fn is_unfinished(folder: &Path) -> bool {
    folder.join(LIST).exists()
}

/// Does the renames that are listed and not done yet. The folder must be locked.
pub(super) fn finish(folder: &Path) -> io::Result<()> {
    let list = match fs::read_to_string(folder.join(LIST)) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
        list => list?,
    };
    let mut targets = Vec::new();
    for (temporary, name) in list.lines().filter_map(|line| line.split_once(' ')) {
        let Some(random) = temporary.strip_prefix(UNFINISHED) else { continue };
        let target = target_of(&folder.join(plain(name)?))?;
        let temporary = parent(&target).join([UNFINISHED, plain(random)?].concat());
        match patiently(|| fs::rename(&temporary, &target)) {
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            _ => targets.push(target),
        }
    }
    sync_parents(targets.iter().map(PathBuf::as_path))?;
    patiently(|| fs::remove_file(folder.join(LIST)))
}

/// With the lock held and no list, an unfinished file can only be one that a killed process left.
pub(super) fn sweep(folder: &Path, own: &[Staged]) {
    for file in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = file.file_name();
        if name.to_string_lossy().starts_with(UNFINISHED)
            && own.iter().all(|own| own.temporary.file_name() != Some(&name))
        {
            let _ = fs::remove_file(file.path());
        }
    }
}

fn put(temporary: TempPath, target: &Path) -> io::Result<()> {
    let mut temporary = Some(temporary);
    patiently(|| {
        let Err(failure) = temporary.take().map_or(Ok(()), |it| it.persist(target)) else {
            return Ok(());
        };
        temporary = Some(failure.path);
        Err(failure.error)
    })?;
    sync_folder(parent(target))
}

fn sync_parents<'a>(files: impl Iterator<Item = &'a Path>) -> io::Result<()> {
    files.map(parent).collect::<BTreeSet<_>>().into_iter().try_for_each(sync_folder)
}

fn parent(file: &Path) -> &Path {
    file.parent().unwrap_or(file)
}
