//! Learning that something in a folder has changed.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use notify::event::ModifyKind;
use notify::{Event, EventKind, RecommendedWatcher, RecursiveMode, Watcher};

use super::disk::{FileId, id_of};

/// How often it looks whether other folders need watching: one may be mounted or made anew.
const PERIOD: Duration = Duration::from_secs(1);

/// Ends its thread when it is dropped.
#[derive(Debug)]
pub(super) struct Watch(Sender<Message>);

enum Message {
    Event(notify::Result<Event>),
    Stop,
}

/// What an engine has to say about its files.
pub(super) trait Watched: Send + 'static {
    /// The folders that they are in now.
    fn folders(&self) -> Vec<PathBuf>;

    /// The file at `path` has changed, or with `None` any may have.
    fn changed(&self, path: Option<&Path>);
}

impl Watch {
    pub(super) fn start(watched: impl Watched) -> io::Result<Self> {
        let (sender, messages) = channel();
        let events = sender.clone();
        let watcher =
            notify::recommended_watcher(move |event| drop(events.send(Message::Event(event))));
        let mut task =
            Task { watcher: watcher.map_err(io::Error::other)?, watched, folders: BTreeSet::new() };
        task.adjust();
        let thread = std::thread::Builder::new().name("store-watch".to_owned());
        thread.spawn(move || task.run(&messages))?;
        Ok(Self(sender))
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        let _ = self.0.send(Message::Stop);
    }
}

struct Task<W> {
    watcher: RecommendedWatcher,
    watched: W,
    folders: BTreeSet<(PathBuf, Option<FileId>)>,
}

impl<W: Watched> Task<W> {
    fn run(&mut self, messages: &Receiver<Message>) {
        // A database may commit a moment after its last write, so those are told of once more.
        let mut recent = BTreeSet::new();
        loop {
            match messages.recv_timeout(PERIOD) {
                Ok(Message::Event(Ok(event))) if event.kind.is_access() => continue,
                Ok(Message::Event(Ok(event))) if !event.need_rescan() => {
                    event.paths.iter().for_each(|path| self.watched.changed(Some(path)));
                    // The same inode may serve a folder that is made anew.
                    self.folders.retain(|(folder, _)| !event.paths.contains(folder));
                    recent.extend(event.paths);
                    if matches!(event.kind, EventKind::Modify(ModifyKind::Data(_))) {
                        continue;
                    }
                }
                Ok(Message::Event(_)) => self.watched.changed(None),
                Err(RecvTimeoutError::Timeout) => {
                    std::mem::take(&mut recent)
                        .iter()
                        .for_each(|it| self.watched.changed(Some(it)));
                }
                Ok(Message::Stop) | Err(RecvTimeoutError::Disconnected) => return,
            }
            if self.adjust() {
                self.watched.changed(None);
            }
        }
    }

    /// Watches each folder, or while it is missing the nearest above it. Says whether that is new.
    fn adjust(&mut self) -> bool {
        let existing = |folder: PathBuf| folder.ancestors().find_map(|it| it.canonicalize().ok());
        let wanted = self.watched.folders().into_iter().filter_map(existing);
        let wanted: BTreeSet<_> = wanted.map(|folder| (folder.clone(), id_of(&folder))).collect();
        if wanted == self.folders {
            return false;
        }
        for (folder, _) in self.folders.difference(&wanted) {
            let _ = self.watcher.unwatch(folder);
        }
        self.folders.retain(|folder| wanted.contains(folder));
        for folder in wanted {
            // One that cannot be watched is tried again, and looked at, in every period.
            if !self.folders.contains(&folder)
                && self.watcher.watch(&folder.0, RecursiveMode::NonRecursive).is_ok()
            {
                self.folders.insert(folder);
            }
        }
        true
    }
}
