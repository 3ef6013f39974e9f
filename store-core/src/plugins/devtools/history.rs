//! The bounded list of what has happened, and how much of it the monitor has.

use std::collections::VecDeque;
use std::sync::Arc;

#[cfg(not(browser))]
use std::time::{SystemTime, UNIX_EPOCH};
#[cfg(browser)]
use web_time::{SystemTime, UNIX_EPOCH};

use super::label::Label;
use super::tree::Tree;
use crate::ActionId;
use crate::codec::image::Image;

/// One line of the monitor. Ids are consecutive, and never used twice.
#[derive(Clone)]
pub(super) struct Row {
    pub(super) id: u64,
    pub(super) label: Label,
    /// In milliseconds since 1970.
    pub(super) timestamp: u64,
    pub(super) states: Tree,
}

/// Every row. The monitor calls the first `@@INIT`, with the id 0.
pub(super) struct Log {
    pub(super) rows: Vec<Row>,
    /// The index of the row that the store is at.
    pub(super) current: usize,
    pub(super) is_paused: bool,
}

/// What the monitor needs next.
pub(super) enum Update {
    Row(Row),
    Log(Log),
}

pub(super) struct History {
    /// Never empty.
    rows: VecDeque<Row>,
    capacity: usize,
    /// The states as they are now.
    live: Tree,
    /// The action whose synchronous handlers may still be running, and its row. That row and the
    /// later ones are held back.
    open: Option<(ActionId, u64)>,
    /// The row that a jump has led to, until something else happens.
    visited: Option<u64>,
    is_paused: bool,
    /// The last row that the monitor has, or `None` if it needs the whole log.
    sent: Option<u64>,
}

impl History {
    /// `capacity` counts the first row.
    pub(super) fn new(capacity: usize) -> Self {
        Self {
            rows: [row(0, Label::plain("@@INIT"), Tree::default())].into(),
            capacity,
            live: Tree::default(),
            open: None,
            visited: None,
            is_paused: false,
            sent: None,
        }
    }

    pub(super) fn live(&self) -> &Tree {
        &self.live
    }

    /// Notes a state's value, which the next row will show.
    pub(super) fn set_state(&mut self, name: &str, json: Option<Arc<Image>>) {
        self.live.set(name, json);
    }

    /// Notes a state's value in a row of its own.
    pub(super) fn record_state(&mut self, label: Label, name: &str, json: Option<Arc<Image>>) {
        self.leave_the_past();
        self.set_state(name, json);
        self.record(label);
    }

    pub(super) fn record(&mut self, label: Label) {
        self.leave_the_past();
        if !self.is_paused {
            self.push(label);
        }
    }

    pub(super) fn open(&mut self, action: ActionId, label: Label) {
        self.record(label);
        self.open = (!self.is_paused).then(|| (action, self.last().id));
    }

    pub(super) fn open_action(&self) -> Option<ActionId> {
        self.open.map(|(action, _)| action)
    }

    /// Notes a state's value in the open row, and in those of the runs that its action canceled.
    pub(super) fn amend(&mut self, name: &str, json: Arc<Image>) {
        let Some((_, first)) = self.open else { return };
        for row in self.rows.iter_mut().rev().take_while(|row| row.id >= first) {
            row.states.set(name, Some(json.clone()));
        }
        self.sent = self.sent.filter(|&sent| sent < first);
        self.set_state(name, Some(json));
    }

    pub(super) fn close(&mut self, action: ActionId) {
        self.open.take_if(|(open, _)| *open == action);
    }

    pub(super) fn set_paused(&mut self, is_paused: bool) {
        let has_resumed = std::mem::replace(&mut self.is_paused, is_paused) && !is_paused;
        if has_resumed && self.visited.is_none() {
            self.catch_up("[DevTools] Resume");
        }
        self.resend();
    }

    /// The row that the monitor knows by this id.
    pub(super) fn by_id(&self, id: u64) -> Option<&Row> {
        let index = if id == 0 { 0 } else { id.checked_sub(self.first().id)? };
        self.by_index(index.try_into().ok()?)
    }

    pub(super) fn by_index(&self, index: usize) -> Option<&Row> {
        self.rows.get(index)
    }

    pub(super) fn first(&self) -> &Row {
        &self.rows[0]
    }

    pub(super) fn last(&self) -> &Row {
        &self.rows[self.rows.len() - 1]
    }

    pub(super) fn visit(&mut self, id: u64) {
        self.visited = Some(id);
    }

    /// Starts over from the states as they are now.
    pub(super) fn clear(&mut self) {
        self.replace(vec![row(0, Label::plain("@@INIT"), self.live.clone())], 0);
    }

    /// Takes as many of `rows` as fit, the one at `current` among them.
    pub(super) fn replace(&mut self, rows: Vec<Row>, current: usize) {
        let (skipped, first) =
            (rows.len().saturating_sub(self.capacity).min(current), self.last().id + 1);
        let kept = rows.into_iter().skip(skipped).take(self.capacity);
        self.rows = kept.zip(first..).map(|(row, id)| Row { id, ..row }).collect();
        self.visited = Some(first + (current - skipped) as u64).filter(|&id| id != self.last().id);
        self.open = None;
        self.resend();
    }

    pub(super) fn resend(&mut self) {
        self.sent = None;
    }

    /// A monitor that has fallen behind the first row gets the whole log instead.
    pub(super) fn take_update(&mut self) -> Option<Update> {
        let first = self.first().id;
        let last = self.open.map_or(self.last().id, |(_, open)| (open - 1).max(first));
        let index = |id: u64| (id.clamp(first, last) - first) as usize;
        match self.sent {
            Some(sent) if sent >= last => None,
            Some(sent) if sent >= first => {
                self.sent = Some(sent + 1);
                Some(Update::Row(self.rows[index(sent + 1)].clone()))
            }
            _ => {
                self.sent = Some(last);
                let rows = self.rows.range(..=index(last)).cloned().collect();
                let current = index(self.visited.unwrap_or(last));
                Some(Update::Log(Log { rows, current, is_paused: self.is_paused }))
            }
        }
    }

    /// The app goes on from where a jump has put it. The monitor leaves that row only when it is
    /// given the whole log.
    fn leave_the_past(&mut self) {
        if self.visited.take().is_some() && !self.is_paused {
            self.catch_up("[DevTools] Jump");
            self.resend();
        }
    }

    /// Gives unrecorded changes a row, so that they are not in the next action's diff.
    fn catch_up(&mut self, name: &str) {
        if self.live != self.last().states {
            self.push(Label::plain(name));
        }
    }

    fn push(&mut self, label: Label) {
        self.rows.push_back(row(self.last().id + 1, label, self.live.clone()));
        if self.rows.len() > self.capacity {
            self.rows.pop_front();
        }
    }
}

fn row(id: u64, label: Label, states: Tree) -> Row {
    let since_epoch = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    Row { id, label, timestamp: since_epoch.as_millis() as u64, states }
}
