//! How one list of rows turned into another, by position.

use std::collections::VecDeque;
use std::ops::Range;

/// A stretch of the new list.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Run {
    /// These rows of the old list, untouched.
    Kept(Range<usize>),
    /// This many rows that were added, edited or moved.
    New(usize),
}

impl Run {
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Kept(rows) => rows.len(),
            Self::New(count) => *count,
        }
    }

    pub(super) fn split_at(&self, count: usize) -> (Self, Self) {
        match self {
            Self::Kept(rows) => {
                let middle = rows.start + count;
                (Self::Kept(rows.start..middle), Self::Kept(middle..rows.end))
            }
            Self::New(all) => (Self::New(count), Self::New(all - count)),
        }
    }
}

/// The rows at `old` gave way to those that are now at `new`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Splice {
    pub(crate) old: Range<usize>,
    pub(crate) new: Range<usize>,
}

/// The new list, as runs. Those that are kept are in their old order.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Changes {
    runs: Vec<Run>,
    old_len: usize,
    /// More was done than editing values. Comparing keys cannot tell, as equal ones may differ.
    pub(super) may_rekey: bool,
}

impl Changes {
    /// From a list of `old_len` rows to an empty one.
    pub(super) fn new(old_len: usize) -> Self {
        Self { runs: Vec::new(), old_len, may_rekey: false }
    }

    pub(super) fn push(&mut self, run: Run) {
        match (self.runs.last_mut(), run) {
            (_, run) if run.len() == 0 => {}
            (Some(Run::New(count)), Run::New(more)) => *count += more,
            (Some(Run::Kept(last)), Run::Kept(next)) if last.end == next.start => {
                last.end = next.end;
            }
            (_, run) => self.runs.push(run),
        }
    }

    pub(crate) fn splices(&self) -> Vec<Splice> {
        let (mut splices, mut next) = (Vec::new(), Splice { old: 0..0, new: 0..0 });
        for run in self.runs.iter().chain([&Run::Kept(self.old_len..self.old_len)]) {
            match run {
                Run::New(count) => next.new.end += count,
                Run::Kept(rows) => {
                    next.old.end = rows.start;
                    let new_end = next.new.end + rows.len();
                    if !next.old.is_empty() || !next.new.is_empty() {
                        splices.push(next);
                    }
                    next = Splice { old: rows.end..rows.end, new: new_end..new_end };
                }
            }
        }
        splices
    }

    /// The way back.
    pub(crate) fn inverse(&self) -> Self {
        let new_len = self.runs.iter().map(Run::len).sum();
        let (mut inverse, mut kept_from) = (Self::new(new_len), 0);
        for Splice { old, new } in self.splices() {
            inverse.push(Run::Kept(kept_from..new.start));
            inverse.push(Run::New(old.len()));
            kept_from = new.end;
        }
        inverse.push(Run::Kept(kept_from..new_len));
        Self { may_rekey: self.may_rekey, ..inverse }
    }

    /// These changes and then `next`, as one. Each side gives the rows that are new in it.
    pub(super) fn then<T>(
        &self,
        mut own_rows: impl Iterator<Item = T>,
        next: &Self,
        mut next_rows: impl Iterator<Item = T>,
    ) -> (Self, Vec<T>) {
        let (mut both, mut rows) = (Self::new(self.old_len), Vec::new());
        let (mut left, mut passed) = (VecDeque::from(self.runs.clone()), 0);
        for run in &next.runs {
            let Run::Kept(kept) = run else {
                rows.extend(next_rows.by_ref().take(run.len()));
                both.push(run.clone());
                continue;
            };
            for dropped in take_front(&mut left, kept.start - passed) {
                if let Run::New(count) = dropped {
                    own_rows.nth(count - 1);
                }
            }
            for own in take_front(&mut left, kept.len()) {
                if let Run::New(count) = own {
                    rows.extend(own_rows.by_ref().take(count));
                }
                both.push(own);
            }
            passed = kept.end;
        }
        (Self { may_rekey: self.may_rekey || next.may_rekey, ..both }, rows)
    }
}

/// Takes the runs of the first `count` rows.
fn take_front(runs: &mut VecDeque<Run>, mut count: usize) -> Vec<Run> {
    let mut taken = Vec::new();
    while count > 0
        && let Some(run) = runs.pop_front()
    {
        let (head, rest) = run.split_at(count.min(run.len()));
        if rest.len() > 0 {
            runs.push_front(rest);
        }
        count -= head.len();
        taken.push(head);
    }
    taken
}
