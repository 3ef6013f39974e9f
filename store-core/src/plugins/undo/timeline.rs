//! The state that holds the steps to go back and forth by, and the actions that ask for one.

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
    past: VecDeque<Patch<S>>,
    /// A copy of the state, since a plugin hears of a write only once the old value is gone.
    present: Option<Replica<S>>,
    /// The last leads from the present to the value after it.
    future: Vec<Patch<S>>,
    /// The last step, while another edit may still join it.
    open: Option<OpenStep<S>>,
    /// The move that has been asked for, until the state has made it.
    moving: Option<Move>,
}

#[derive(Clone, Copy)]
enum Move {
    Back,
    Forth,
}

/// It keeps what it has pushed out, in case it is taken back.
struct OpenStep<S> {
    last_edit: Edit,
    oldest: Option<Patch<S>>,
    future: Vec<Patch<S>>,
}

/// A write that can be undone.
#[derive(Clone, Copy)]
pub(super) struct Edit {
    pub(super) action: Option<ActionId>,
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
    fn is_by_action_of(&self, last: &Self) -> bool {
        self.action.is_some() && self.action == last.action
    }

    fn joins(&self, last: &Self) -> bool {
        let is_rapid = |group: Group| self.at.saturating_sub(last.at) < group.within;
        self.is_by_action_of(last) || (self.group == last.group && self.group.is_some_and(is_rapid))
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
        (self.moving, self.open) = (Some(Move::Back), None);
        Ok(())
    }

    /// Makes the step of the state `S` that was last undone again: `Redo::<Doc>::new()`. With
    /// none, it ends as canceled.
    #[action(name = "[History] Redo")]
    pub fn redo(&mut self) -> Result<(), Error> {
        self.future.last().ok_or_else(|| Error::canceled("nothing to redo"))?;
        (self.moving, self.open) = (Some(Move::Forth), None);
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
        Self { past: VecDeque::new(), present, future: Vec::new(), open: None, moving: None }
    }

    pub(super) fn present(&self) -> Option<&Replica<S>> {
        self.present.as_ref()
    }

    pub(super) fn is_moving(&self) -> bool {
        self.moving.is_some()
    }
}

/// Each `change` leads from the present to the state as it is now.
impl<S: State + Clone> UndoHistory<S> {
    /// The step that undo or redo wants the state to take.
    pub(super) fn next_step(&self) -> Option<Patch<S>> {
        let step = match self.moving? {
            Move::Back => self.past.back()?,
            Move::Forth => self.future.last()?,
        };
        Some(self.present.as_ref()?.duplicate(step))
    }

    /// The state has taken that step.
    pub(super) fn arrive(&mut self, change: Patch<S>) {
        let Some(present) = &mut self.present else { return };
        match self.moving.take() {
            Some(Move::Back) => {
                self.past.pop_back();
                self.future.push(present.advance(change));
            }
            Some(Move::Forth) => {
                self.future.pop();
                self.past.push_back(present.advance(change));
            }
            None => self.follow(change),
        }
    }

    /// Takes note of a change without making a step of it.
    pub(super) fn follow(&mut self, change: Patch<S>) {
        let Some(present) = &mut self.present else { return };
        let mut back = present.advance(change);
        if let Some(step) = self.future.last_mut() {
            present.prepend(step, &mut present.duplicate(&back));
        }
        if let Some(step) = self.past.back_mut() {
            present.prepend(step, &mut back);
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
        if parts.are_unchanged(present, &mut change) {
            return self.follow(change);
        }
        if let Some(open) = self.open.as_mut().filter(|open| edit.joins(&open.last_edit)) {
            let is_by_same_action = edit.is_by_action_of(&mem::replace(&mut open.last_edit, edit));
            self.follow(change);
            if is_by_same_action {
                self.drop_step_if_taken_back(parts);
            }
            return;
        }
        self.past.push_back(present.advance(change));
        let oldest = if self.past.len() > limit { self.past.pop_front() } else { None };
        // Only tracked parts can be compared, so no other step is ever found to be taken back.
        let future = mem::take(&mut self.future);
        self.open = Some(match parts.is_empty() {
            true => OpenStep { last_edit: edit, oldest: None, future: Vec::new() },
            false => OpenStep { last_edit: edit, oldest, future },
        });
    }

    fn drop_step_if_taken_back(&mut self, parts: &Parts<S>) {
        let (Some(present), Some(step)) = (&mut self.present, self.past.back_mut()) else { return };
        if !parts.are_unchanged(present, step) {
            return;
        }
        self.past.pop_back();
        if let Some(OpenStep { oldest, future, .. }) = self.open.take() {
            oldest.into_iter().for_each(|step| self.past.push_front(step));
            self.future = future;
        }
    }
}
