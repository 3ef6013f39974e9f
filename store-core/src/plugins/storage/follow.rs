//! Loading what other tabs, processes and editors have stored.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use super::entry::Entry;
use super::load::{Contents, Loader};
use super::shelf::Shelf;
use crate::Error;
use crate::plugin::Host;

/// Reads the suspect states with the store free, then loads those that differ as one change.
pub(super) fn follow(
    host: &Host,
    shelves: &[Arc<Shelf>],
    entries: &[Arc<Entry>],
) -> Result<(), Error> {
    for shelf in shelves {
        let is_suspect =
            |entry: &Arc<Entry>| Arc::ptr_eq(&entry.shelf, shelf) && entry.is_suspect.load(SeqCst);
        if entries.iter().any(is_suspect) {
            follow_erasure(host, shelf, entries)?;
        }
    }
    loop {
        let suspects = entries.iter().filter(|entry| entry.is_suspect.swap(false, SeqCst));
        let look = |entry: &Arc<Entry>| {
            let turn = entry.progress().turn();
            Some((entry.clone(), turn, Loader(entry).look()?))
        };
        let news: Vec<_> = suspects.filter_map(look).collect();
        if news.is_empty() || host.locked(|| load(news))? {
            return Ok(());
        }
    }
}

/// Drops what the states of `shelf` hold, if someone else has erased it.
pub(super) fn follow_erasure(
    host: &Host,
    shelf: &Arc<Shelf>,
    entries: &[Arc<Entry>],
) -> Result<(), Error> {
    let Some(mark) = shelf.foreign_mark() else { return Ok(()) };
    host.locked(|| {
        if !shelf.knows_mark(&mark) {
            let shelved = entries.iter().filter(|entry| Arc::ptr_eq(&entry.shelf, shelf));
            shelved.for_each(|entry| Loader(entry).follow_erasure());
            // Last, so that a save under way finds either the mark new or itself given up.
            shelf.accept_mark(mark);
        }
    })
}

/// Says whether all of it was still current.
fn load(news: Vec<(Arc<Entry>, u64, Contents)>) -> bool {
    let mut is_current = true;
    for (entry, turn, contents) in news {
        let is_overtaken = entry.progress().turn() != turn;
        // What has to wait for a save of ours is looked at again after it.
        if is_overtaken || !Loader(&entry).follow(contents) {
            entry.is_suspect.store(true, SeqCst);
        }
        is_current &= !is_overtaken;
    }
    is_current
}
