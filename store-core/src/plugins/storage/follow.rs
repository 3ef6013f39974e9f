//! Loading what other tabs, processes and editors have stored.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use super::entry::{Contents, Entry};
use crate::Error;
use crate::plugin::Host;

/// Reads the suspect states with the store free, then loads those that differ as one change.
pub(super) fn follow(host: &Host, entries: &[Arc<Entry>]) -> Result<(), Error> {
    loop {
        let suspects = entries.iter().filter(|entry| entry.is_suspect.swap(false, SeqCst));
        let look = |entry: &Arc<Entry>| {
            let turn = entry.progress().turn();
            Some((entry.clone(), turn, entry.look()?))
        };
        let news: Vec<_> = suspects.filter_map(look).collect();
        if news.is_empty() || host.locked(|| load(entries, news))? {
            return Ok(());
        }
    }
}

/// Says whether all of it was still current.
fn load(entries: &[Arc<Entry>], news: Vec<(Arc<Entry>, u64, Contents)>) -> bool {
    let (mut is_current, mut emptied) = (true, Vec::new());
    for (entry, turn, contents) in news {
        let (is_overtaken, was_stored) = {
            let progress = entry.progress();
            (progress.turn() != turn, progress.synced().seen.is_some())
        };
        if !is_overtaken && was_stored && matches!(contents, Contents::Nothing) {
            emptied.push(entry.shelf.clone());
        }
        // What has to wait for a save of ours is looked at again after it.
        if is_overtaken || !entry.follow(contents) {
            entry.is_suspect.store(true, SeqCst);
        }
        is_current &= !is_overtaken;
    }
    // When the last data goes, that is a sign-out. It also concerns states that were never saved.
    for shelf in emptied {
        let shelved = || entries.iter().filter(|entry| Arc::ptr_eq(&entry.shelf, &shelf));
        if shelved().all(|entry| entry.progress().synced().is_empty()) {
            let is_unsaved = |entry: &&Arc<Entry>| entry.progress().is_unsaved();
            shelved().filter(is_unsaved).for_each(|entry| entry.start_afresh());
        }
    }
    is_current
}
