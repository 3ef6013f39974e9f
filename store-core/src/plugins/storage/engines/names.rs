//! The name of the file that holds a key. It is part of the stored format.

use std::io::{self, ErrorKind};

use sha2::{Digest, Sha256};

use super::super::key::END_OF_CHILD;

const EXTENSION: &str = ".json";
/// In bytes, on every common file system.
const LONGEST_NAME: usize = 255;
/// How much of a part stays before its hash.
const KEPT: usize = 48;
/// No key has it, since a `%` there starts an escape.
const HASHED: &str = "%%";

pub(super) fn file_of(key: &str) -> io::Result<String> {
    let mut forms = forms(plain(key)?);
    let fitting = forms.iter().position(|form| form.len() + EXTENSION.len() <= LONGEST_NAME);
    Ok(std::mem::take(&mut forms[fitting.unwrap_or(2)]) + EXTENSION)
}

/// The key that `file` holds, if that starts with `prefix`. What is hashed beyond the prefix stays
/// so, and leads to the same file.
pub(super) fn key_in(file: &str, prefix: &str) -> Option<String> {
    let name = plain(file).ok()?.strip_suffix(EXTENSION)?;
    let key =
        forms(prefix).iter().find_map(|form| Some([prefix, name.strip_prefix(form)?].concat()))?;
    (file_of(&key).ok()? == file).then_some(key)
}

pub(super) fn is_hashed(file: &str) -> bool {
    file.contains(HASHED)
}

pub(super) fn plain(name: &str) -> io::Result<&str> {
    if name.is_empty() || name.starts_with('.') || name.contains(['/', '\\', ':', '\0']) {
        return Err(io::Error::new(
            ErrorKind::InvalidInput,
            format!("{name:?} is not a plain name"),
        ));
    }
    Ok(name)
}

/// The key as it is, with its namespace shortened, and with the names of its children and its state
/// shortened too. Each is by itself, so that a child's files can still be listed.
fn forms(key: &str) -> [String; 3] {
    let (namespace, rest) = key.split_at(key.find('.').map_or(0, |dot| dot + 1));
    let (state, copy) = rest.split_at(rest.find('~').unwrap_or(rest.len()));
    let namespace = namespace.strip_suffix('.').map_or_else(String::new, |it| shortened(it) + ".");
    let state = state.split(END_OF_CHILD).map(shortened).collect::<Vec<_>>().join(END_OF_CHILD);
    [key.to_owned(), [&namespace, rest].concat(), [&namespace, &state, copy].concat()]
}

fn shortened(part: &str) -> String {
    const HASH_BYTES: usize = 16;
    if part.len() <= KEPT + HASHED.len() + 2 * HASH_BYTES {
        return part.to_owned();
    }
    let hash: String =
        Sha256::digest(part)[..HASH_BYTES].iter().map(|it| format!("{it:02x}")).collect();
    [&part[..part.floor_char_boundary(KEPT)], HASHED, &hash].concat()
}
