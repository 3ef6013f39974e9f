//! Keeping a copy of a collection up to date, at the cost of what changes.
//!
//! Each copy has a [`Follower`], in which the collection notes the positions that it writes.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, Weak};

use super::changes::{Changes, Run};

/// Finding a position is linear in the runs. Past this many, every row counts as changed.
const MOST_RUNS: usize = 2048;

/// What has happened to a collection since a follower last caught up.
struct Script {
    runs: Vec<Run>,
    /// By old position. They are apart from the runs so that any number of edits stays cheap.
    edited: BTreeSet<usize>,
    is_lost: bool,
    /// See [`Changes::may_rekey`].
    may_rekey: bool,
}

impl Script {
    fn new(len: usize) -> Self {
        let runs = vec![Run::Kept(0..len)];
        Self { runs, edited: BTreeSet::new(), is_lost: false, may_rekey: false }
    }

    fn edit(&mut self, mut position: usize) {
        for run in &self.runs {
            if position < run.len() {
                if let Run::Kept(rows) = run {
                    self.edited.insert(rows.start + position);
                }
                return;
            }
            position -= run.len();
        }
    }

    fn splice(&mut self, removed: Range<usize>, added: usize) {
        self.may_rekey = true;
        let (start, end) = (self.cut(removed.start), self.cut(removed.end));
        self.runs.drain(start..end);
        match start.checked_sub(1).map(|before| &mut self.runs[before]) {
            _ if added == 0 => {}
            Some(Run::New(count)) => *count += added,
            _ => self.runs.insert(start, Run::New(added)),
        }
        if self.runs.len() > MOST_RUNS {
            self.lose();
        }
    }

    /// Makes a run start at `position`, and gives its index.
    fn cut(&mut self, mut position: usize) -> usize {
        for (index, run) in self.runs.iter().enumerate() {
            if position == 0 {
                return index;
            }
            if position < run.len() {
                let (head, rest) = run.split_at(position);
                self.runs.splice(index..=index, [head, rest]);
                return index + 1;
            }
            position -= run.len();
        }
        self.runs.len()
    }

    fn lose(&mut self) {
        *self = Self { is_lost: true, ..Self::new(0) };
    }

    fn write_to(&self, changes: &mut Changes) {
        changes.may_rekey = self.may_rekey;
        for run in &self.runs {
            let Run::Kept(rows) = run else {
                changes.push(run.clone());
                continue;
            };
            let mut start = rows.start;
            for &edited in self.edited.range(rows.clone()) {
                changes.push(Run::Kept(start..edited));
                changes.push(Run::New(1));
                start = edited + 1;
            }
            changes.push(Run::Kept(start..rows.end));
        }
    }
}

/// A collection's side: its followers. It is one word until there is one.
#[derive(Default)]
pub struct Followers(OnceLock<Box<Mutex<Following>>>);

#[derive(Default)]
struct Following {
    scripts: Vec<Weak<Mutex<Script>>>,
    /// While this is set, only the rows at these positions serve that purpose.
    excerpt: Option<(Purpose, Vec<Range<usize>>)>,
    is_excerpt_used: bool,
}

/// What an excerpt is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    Clone,
    #[cfg(feature = "serde")]
    Serialize,
    /// Each row as a list of only its key.
    #[cfg(feature = "serde")]
    SerializeKeys,
}

impl Followers {
    pub(super) fn exist(&self) -> bool {
        self.0.get().is_some()
    }

    #[inline]
    pub(super) fn edited(&mut self, position: usize) {
        self.note(|script| script.edit(position));
    }

    #[inline]
    pub(super) fn spliced(&mut self, removed: Range<usize>, added: usize) {
        self.note(|script| script.splice(removed.clone(), added));
    }

    pub(super) fn rekeyed(&mut self) {
        self.note(|script| script.may_rekey = true);
    }

    pub(super) fn lose_track(&mut self) {
        self.note(Script::lose);
    }

    pub(super) fn excerpt(&self, purpose: Purpose) -> Option<Vec<Range<usize>>> {
        let mut following = lock(self.0.get()?);
        let (_, rows) = following.excerpt.clone().filter(|(own, _)| *own == purpose)?;
        following.is_excerpt_used = true;
        Some(rows)
    }

    /// Has `Clone` or `Serialize` take only these rows, until the result is dropped. A state's
    /// derives are the one place that knows its rows to have those traits, so they do the work.
    pub(crate) fn excerpt_for(&self, purpose: Purpose, rows: Vec<Range<usize>>) -> Excerpt<'_> {
        let mut following = self.following();
        (following.excerpt, following.is_excerpt_used) = (Some((purpose, rows)), false);
        Excerpt(self)
    }

    #[inline]
    fn note(&mut self, note: impl Fn(&mut Script)) {
        if let Some(following) = self.0.get_mut() {
            following.get_mut().unwrap_or_else(PoisonError::into_inner).note(&note);
        }
    }

    fn following(&self) -> MutexGuard<'_, Following> {
        lock(self.0.get_or_init(Box::default))
    }
}

impl Following {
    #[inline(never)]
    fn note(&self, note: &dyn Fn(&mut Script)) {
        for script in self.scripts.iter().filter_map(Weak::upgrade) {
            let mut script = lock(&script);
            if !script.is_lost {
                note(&mut script);
            }
        }
    }
}

pub(crate) struct Excerpt<'a>(&'a Followers);

impl Excerpt<'_> {
    #[cfg(all(
        feature = "serde",
        any(feature = "logger", feature = "devtools", feature = "storage")
    ))]
    pub(crate) fn is_used(&self) -> bool {
        self.0.following().is_excerpt_used
    }
}

impl Drop for Excerpt<'_> {
    fn drop(&mut self) {
        self.0.following().excerpt = None;
    }
}

/// A copy's side. A new one stands for an empty copy.
#[derive(Default)]
pub struct Follower {
    script: Option<Arc<Mutex<Script>>>,
    /// How many rows the copy has.
    len: usize,
}

impl Follower {
    /// From the copy to a collection of `len` rows, which may be another one than last time.
    pub(crate) fn changes(&self, followers: &Followers, len: usize) -> Changes {
        let mut changes = Changes::new(self.len);
        let is_followed = |own: &&Arc<_>| {
            followers.following().scripts.iter().any(|script| script.as_ptr() == Arc::as_ptr(own))
        };
        match self.script.as_ref().filter(is_followed).map(|script| lock(script)) {
            // The lengths differ if a write has panicked half-way.
            Some(script)
                if !script.is_lost && script.runs.iter().map(Run::len).sum::<usize>() == len =>
            {
                script.write_to(&mut changes);
            }
            _ => {
                changes.push(Run::New(len));
                changes.may_rekey = true;
            }
        }
        changes
    }

    /// The copy now equals this collection.
    pub(crate) fn catch_up(&mut self, followers: &Followers, len: usize) {
        let script = Arc::new(Mutex::new(Script::new(len)));
        let weak = Arc::downgrade(&script);
        *self = Self { script: Some(script), len };
        let mut following = followers.following();
        following.scripts.retain(|script| script.strong_count() > 0);
        following.scripts.push(weak);
    }

    /// Where the rows at these positions are in the copy. `None` if it has lost track.
    pub(super) fn origins(&self, positions: Range<usize>) -> Option<Vec<Range<usize>>> {
        let script = Some(lock(self.script.as_ref()?)).filter(|script| !script.is_lost)?;
        let (mut origins, mut start) = (Vec::new(), 0);
        for run in &script.runs {
            let (from, to) = (positions.start.max(start), positions.end.min(start + run.len()));
            if let (Run::Kept(rows), true) = (run, from < to) {
                origins.push(rows.start + from - start..rows.start + to - start);
            }
            start += run.len();
        }
        Some(origins)
    }

    /// The copy lacks the value of this row, so it counts as edited.
    pub(crate) fn distrust(&self, position: usize) {
        if let Some(script) = &self.script {
            lock(script).edit(position);
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
