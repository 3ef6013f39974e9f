//! The state that holds the values to go back to, and the actions that move along them.

use std::collections::VecDeque;
use std::time::Duration;

use crate::prelude::*;
use crate::{ActionId, Error};

/// The past, the present and the future of the state `S`.
#[state(name = "undo")]
pub struct UndoHistory<S: Send + 'static> {
    past: VecDeque<S>,
    /// A copy of the state, since a plugin hears of a write only once the old value is gone.
    present: Option<S>,
    future: Vec<S>,
    /// The last edit, while another may still join its step.
    last_edit: Option<Edit>,
    /// Undo or redo has chosen a present that the state does not have yet.
    has_moved: bool,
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
        let target = self.past.pop_back().ok_or_else(|| Error::canceled("nothing to undo"))?;
        let left = self.move_to(target);
        self.future.extend(left);
        Ok(())
    }

    /// Makes the step of the state `S` that was last undone again: `Redo::<Doc>::new()`. With
    /// none, it ends as canceled.
    #[action(name = "[History] Redo")]
    pub fn redo(&mut self) -> Result<(), Error> {
        let target = self.future.pop().ok_or_else(|| Error::canceled("nothing to redo"))?;
        let left = self.move_to(target);
        self.past.extend(left);
        Ok(())
    }

    /// Forgets every step of the state `S`, and leaves its value as it is.
    #[action(name = "[History] ClearHistory")]
    pub fn clear_history(&mut self) {
        *self = Self::starting_at(self.present.take());
    }
}

impl<S: Send + 'static> UndoHistory<S> {
    pub(super) fn starting_at(present: Option<S>) -> Self {
        let (past, future) = (VecDeque::new(), Vec::new());
        Self { past, present, future, last_edit: None, has_moved: false }
    }

    pub(super) fn has_started(&self) -> bool {
        self.present.is_some()
    }

    pub(super) fn present_mut(&mut self) -> Option<&mut S> {
        self.present.as_mut()
    }

    /// The value that undo or redo wants the state to have.
    pub(super) fn destination(&self) -> Option<&S> {
        self.present.as_ref().filter(|_| self.has_moved)
    }

    /// Takes note of a value without making a step of it.
    pub(super) fn follow(&mut self, value: S) {
        self.present = Some(value);
        self.has_moved = false;
    }

    pub(super) fn record(&mut self, value: S, edit: Edit, limit: usize) {
        let before = self.present.replace(value);
        if !self.last_edit.replace(edit).is_some_and(|last| edit.joins(&last)) {
            self.past.extend(before);
        }
        self.past.drain(..self.past.len().saturating_sub(limit));
        self.future.clear();
    }

    fn move_to(&mut self, target: S) -> Option<S> {
        self.last_edit = None;
        self.has_moved = true;
        self.present.replace(target)
    }
}
