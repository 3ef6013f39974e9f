//! Loading what other tabs, processes and editors have stored.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use super::entry::Entry;
use super::load::{Contents, Loader};
use super::shelf::Shelf;
use crate::plugin::Host;
use crate::{Error, engine};

/// Reads the suspect states with the store free, then loads those that differ as one change.
pub(super) fn follow(
    host: &Host,
    shelves: &[Arc<Shelf>],
    entries: &[Arc<Entry>],
) -> Result<(), Error> {
    for shelf in shelves {
        let is_suspect =
            |entry: &Arc<Entry>| Arc::ptr_eq(&entry.shelf, shelf) && entry.is_suspect.load(SeqCst);
        if shelf.is_mark_suspect.swap(false, SeqCst) || entries.iter().any(is_suspect) {
            follow_erasure(host, shelf, &|| entries.to_vec())?;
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

/// Signs out too, if someone else has erased `shelf`.
pub(super) fn follow_erasure(
    host: &Host,
    shelf: &Arc<Shelf>,
    entries: &dyn Fn() -> Vec<Arc<Entry>>,
) -> Result<(), Error> {
    let Some(mark) = shelf.foreign_mark() else { return Ok(()) };
    host.locked(|| {
        if !shelf.knows_mark(&mark) {
            let shelved = entries().into_iter().filter(|entry| Arc::ptr_eq(&entry.shelf, shelf));
            shelved.for_each(|entry| Loader(&entry).follow_erasure());
            // Last, so that a save under way finds either the mark new or itself given up.
            shelf.accept_mark(mark);
            // Before the lock is released, so that no run brings the user's data back.
            let store = host.id;
            engine::soon(&host.shared, move |locked| {
                if !locked.has_closed(store) {
                    engine::erase(locked, store, true)
                }
            });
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
