//! Data that an entry gets from `put`, and from optimistic edits.

use std::time::SystemTime;

use super::{Entry, Tick, Verdict};
use crate::graph::Value;
use crate::model::error::contain;
use crate::model::optimistic::Edit;

impl Entry {
    pub(in crate::query) fn put(&mut self, data: Value, now: SystemTime, tick: Tick) {
        if self.inputs.is_some() {
            self.set_data(data);
            self.note_answer(now, tick);
            (self.newer_than, self.changed_at) = (tick, tick);
        }
    }

    pub(in crate::query) fn add_edit(&mut self, edit: Edit<Option<Value>>) {
        if self.inputs.is_some() {
            self.data.add(edit);
        }
    }

    /// The edit, which was made at `made_at`, has been refused or accepted, perhaps with an `answer`.
    pub(in crate::query) fn end_edit(
        &mut self,
        edit: &Edit<Option<Value>>,
        made_at: Tick,
        verdict: Verdict,
        now: SystemTime,
        tick: Tick,
    ) {
        // Which of two things the server did last, only the server can say.
        let is_in_doubt = self.is_refreshed
            || match &verdict {
                // It may lack what has been accepted or fetched since it was asked for.
                Verdict::Answered(answer) => {
                    (self.fetch.is_some() && self.data.is_some())
                        || (self.changed_at > made_at && !self.expects(edit, answer))
                }
                _ => self.fetch.is_some() || self.newer_than > made_at,
            };
        let wants_page = self.wants_page;
        self.leftovers.values.push(Box::new(self.data.confirmed().clone()));
        match verdict {
            Verdict::Refused => return self.data.settle(),
            Verdict::Accepted => self.data.settle(),
            Verdict::Answered(answer) => {
                let answer = self.or_same(answer);
                self.data.confirm(edit, Some(answer));
                self.note_answer(now, tick);
            }
        }
        (self.newer_than, self.changed_at, self.is_unsaved) =
            (self.newer_than.max(made_at), tick, true);
        if is_in_doubt {
            self.cancel();
            self.refresh(tick);
        }
        self.wants_page = wants_page && self.has_more();
    }

    /// Whether `answer` is just the confirmed data with the edit in it.
    fn expects(&self, edit: &Edit<Option<Value>>, answer: &Value) -> bool {
        let mut expected = self.data.confirmed().clone();
        let compare = || {
            edit.apply(&mut expected);
            expected.is_some_and(|expected| self.subject.same(&expected, answer))
        };
        contain(&"", compare) == Ok(true)
    }

    fn note_answer(&mut self, now: SystemTime, tick: Tick) {
        self.cancel();
        (self.updated_at, self.tried_at, self.error) = (Some(now), Some(now), None);
        (self.is_old, self.is_refreshed, self.is_wanted, self.is_asked) =
            (false, false, false, false);
        (self.answered_at, self.ended_at, self.wants_page, self.is_unsaved) =
            (tick, tick, false, true);
    }
}
