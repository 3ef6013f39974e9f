//! The notes on disk: one `.txt` file each.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;

use tempfile::NamedTempFile;

pub struct Folder(pub PathBuf);

impl Folder {
    /// The names of the notes, sorted.
    pub fn list(&self) -> io::Result<Vec<String>> {
        fs::create_dir_all(&self.0)?;
        let mut names = Vec::new();
        for entry in fs::read_dir(&self.0)? {
            if let Some(name) = entry?.file_name().to_str().and_then(|it| it.strip_suffix(".txt")) {
                names.push(name.to_owned());
            }
        }
        names.sort();
        Ok(names)
    }

    pub fn file(&self, name: &str) -> NoteFile {
        NoteFile(self.0.join(format!("{name}.txt")))
    }

    /// Makes an empty note under the first name that is free.
    pub fn create(&self) -> io::Result<String> {
        let mut number = 1;
        loop {
            let name = format!("Note {number}");
            match fs::File::create_new(self.file(&name).0) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => number += 1,
                created => return created.map(|_| name),
            }
        }
    }
}

pub struct NoteFile(PathBuf);

impl NoteFile {
    /// A file that has gone reads as empty, so that its tab can still show unsaved text.
    pub fn read(&self) -> io::Result<String> {
        match fs::read_to_string(&self.0) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(String::new()),
            text => text,
        }
    }

    /// Through a rename, so that a crash leaves the old text or the new.
    pub fn write(&self, text: &str) -> io::Result<()> {
        let mut new = NamedTempFile::new_in(self.0.parent().expect("it is in a folder"))?;
        new.write_all(text.as_bytes())?;
        if let Ok(old) = fs::metadata(&self.0) {
            new.as_file().set_permissions(old.permissions())?;
        }
        new.as_file().sync_all()?;
        new.persist(&self.0)?;
        Ok(())
    }
}
