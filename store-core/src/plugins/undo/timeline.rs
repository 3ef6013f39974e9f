//! The state that holds the steps to go back and forth by, and the actions that ask for one.

use std::cell::Cell;
use std::collections::VecDeque;
use std::mem;
use std::time::Duration;

use super::parts::Parts;
use crate::model::replica::{Patch, Replica};
use crate::prelude::*;
use crate::{ActionId, Error, State};

/// The past, the present and the future of the state `S`.
#[state(name = "undo")]
pub struct UndoHistory<S: Send + 'static> {
    /// The last leads from the present to the value before it.
    past: VecDeque<Step<S>>,
    /// A copy of the state, since a plugin hears of a write only once the old value is gone.
    present: Option<Replica<S>>,
    /// The last leads from the present to the value after it.
    future: Vec<Patch<S>>,
    /// The last step, while another edit may still join it.
    open: Option<OpenStep<S>>,
    /// The move that has been asked for. These two change while the state is being written, when
    /// a write to the history would reach plugins that cannot read the state.
    asked: Cell<Option<Move>>,
    /// The move that the state has made, until the history has followed.
    made: Cell<Option<(Move, Patch<S>)>>,
}

struct Step<S> {
    back: Patch<S>,
    /// The one action that made it.
    action: Option<ActionId>,
    /// That action has since tried to take its writes back.
    is_regretted: bool,
}

#[derive(Clone, Copy)]
enum Move {
    Back,
    Forth,
}

/// It keeps what it has pushed out, in case it is taken back.
struct OpenStep<S> {
    last_edit: Edit,
    oldest: Option<Step<S>>,
    future: Vec<Patch<S>>,
}

/// A write that can be undone.
#[derive(Clone, Copy)]
pub(super) struct Edit {
    pub(super) action: Option<ActionId>,
    /// It is by a closure that takes back a run's writes.
    pub(super) takes_back: bool,
    pub(super) group: Option<Group>,
    pub(super) at: Duration,
}

/// One call of `History::group`.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Group {
    pub(super) number: usize,
    pub(super) within: Duration,
}

impl Edit {
    fn joins(&self, last: &Self) -> bool {
        let is_rapid = |group: Group| self.at.saturating_sub(last.at) < group.within;
        (self.action.is_some() && self.action == last.action)
            || (self.group == last.group && self.group.is_some_and(is_rapid))
    }
}

#[state]
impl<S: Send + 'static> UndoHistory<S> {
    #[selector]
    pub(super) fn can_undo(&self) -> bool {
        !self.past.is_empty()
    }

    #[selector]
    pub(super) fn can_redo(&self) -> bool {
        !self.future.is_empty()
    }

    /// Takes back the last step of the state `S`: `Undo::<Doc>::new()`. With none, it ends as
    /// canceled.
    #[action(name = "[History] Undo")]
    pub fn undo(&mut self) -> Result<(), Error> {
        self.past.back().ok_or_else(|| Error::canceled("nothing to undo"))?;
        (self.asked, self.open) = (Some(Move::Back).into(), None);
        Ok(())
    }

    /// Makes the step of the state `S` that was last undone again: `Redo::<Doc>::new()`. With
    /// none, it ends as canceled.
    #[action(name = "[History] Redo")]
    pub fn redo(&mut self) -> Result<(), Error> {
        self.future.last().ok_or_else(|| Error::canceled("nothing to redo"))?;
        (self.asked, self.open) = (Some(Move::Forth).into(), None);
        Ok(())
    }

    /// Forgets every step of the state `S`, and leaves its value as it is.
    #[action(name = "[History] ClearHistory")]
    pub fn clear_history(&mut self) {
        *self = Self::starting_at(self.present.take());
    }
}

impl<S: Send + 'static> UndoHistory<S> {
    pub(super) fn starting_at(present: Option<Replica<S>>) -> Self {
        let (past, future, asked, made) = Default::default();
        Self { past, present, future, open: None, asked, made }
    }

    pub(super) fn present(&self) -> Option<&Replica<S>> {
        self.present.as_ref()
    }

    pub(super) fn is_asked_to_move(&self) -> bool {
        self.asked.get().is_some()
    }
}

/// Each `change` leads from the present to the state as it is now.
impl<S: State + Clone> UndoHistory<S> {
    /// Has `state` take the step that was asked for.
    pub(super) fn make_move(&self, state: &mut S, parts: &Parts<S>) {
        let (Some(asked), Some(present)) = (self.asked.take(), &self.present) else { return };
        let step = match asked {
            Move::Back => self.past.back().map(|step| &step.back),
            Move::Forth => self.future.last(),
        };
        if let Some(step) = step {
            parts.put_back(present, state, step.clone());
            self.made.set(Some((asked, present.changes(state))));
        }
    }

    /// Follows that step, apart from whatever else has been written since.
    pub(super) fn finish_move(&mut self) {
        let (Some((made, change)), Some(present)) = (self.made.take(), &mut self.present) else {
            return;
        };
        let back = present.advance(change);
        match made {
            Move::Back => {
                self.past.pop_back();
                self.future.push(back);
            }
            Move::Forth => {
                self.future.pop();
                self.past.push_back(Step { back, action: None, is_regretted: false });
            }
        }
    }

    /// Takes note of a change without making a step of it.
    pub(super) fn follow(&mut self, change: Patch<S>) {
        let Some(present) = &mut self.present else { return };
        let back = present.advance(change);
        if let Some(step) = self.future.last_mut().filter(|_| back.count_rows() > 0) {
            present.prepend(step, back.clone());
        }
        if let Some(step) = self.past.back_mut() {
            present.prepend(&mut step.back, back);
        }
    }

    pub(super) fn record(
        &mut self,
        mut change: Patch<S>,
        edit: Edit,
        parts: &Parts<S>,
        limit: usize,
    ) {
        let Some(present) = &mut self.present else { return };
        let is_its = |step: &&mut Step<S>| edit.action.is_some() && step.action == edit.action;
        if edit.takes_back
            && let Some(step) = self.past.iter_mut().rfind(is_its)
        {
            step.is_regretted = true;
            self.follow(change);
            let regretted = self.past.iter().rev().take_while(|step| step.is_regretted).count();
            return self.drop_steps_without_effect(regretted, parts);
        }
        if !parts.is_empty() && parts.are_unchanged(present, &mut change) {
            return self.follow(change);
        }
        if let Some(open) = self.open.as_mut().filter(|open| edit.joins(&open.last_edit)) {
            open.last_edit = edit;
            let rows = change.count_rows();
            self.follow(change);
            let Some(step) = self.past.back_mut() else { return };
            step.action.take_if(|action| Some(*action) != edit.action);
            // A handler may also take its write back by itself, which writes every row again.
            if step.action.is_some() && !parts.is_empty() && step.back.count_rows() <= rows {
                self.drop_steps_without_effect(1, parts);
            }
            return;
        }
        let back = present.advance(change);
        self.past.push_back(Step { back, action: edit.action, is_regretted: false });
        let oldest = if self.past.len() > limit { self.past.pop_front() } else { None };
        self.open = Some(OpenStep { last_edit: edit, oldest, future: mem::take(&mut self.future) });
    }

    /// Drops as many of the last steps as have together changed nothing, up to `most`.
    fn drop_steps_without_effect(&mut self, most: usize, parts: &Parts<S>) {
        let Some(present) = &mut self.present else { return };
        let (mut together, mut count) = (None::<Patch<S>>, 0);
        for (number, step) in (1..=most).zip(self.past.iter().rev()) {
            let mut back = step.back.clone();
            together.into_iter().for_each(|later| present.prepend(&mut back, later));
            if parts.are_unchanged(present, &mut back) {
                count = number;
            }
            together = Some(back);
        }
        self.past.truncate(self.past.len() - count);
        if let Some(OpenStep { oldest, future, .. }) = self.open.take_if(|_| count > 0) {
            oldest.into_iter().for_each(|step| self.past.push_front(step));
            // It started from the value before the last step alone.
            self.future = if count == 1 { future } else { Vec::new() };
        }
    }
}
