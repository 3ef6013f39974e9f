//! Carries out a monitor's commands.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::command::{Command, Place};
use super::recorder::Recorder;
use super::tree::Tree;
use super::{lifted, typed};
use crate::Error;
use crate::plugin::{Cause, Host};

/// The store's side of a conversation with a monitor.
pub(super) struct Agent {
    pub(super) host: Host,
    pub(super) recorder: Arc<Recorder>,
    pub(super) name: String,
    /// How many rows the monitor should keep.
    pub(super) capacity: usize,
}

impl Agent {
    /// An error is for the monitor to show.
    pub(super) fn obey(&self, message: &str) -> Result<(), String> {
        let Some(command) = Command::parse(message) else { return Ok(()) };
        // `Deserialize` is the user's code.
        catch_unwind(AssertUnwindSafe(|| self.carry_out(command)))
            .unwrap_or_else(|_| Err("the app panicked while reading that".into()))
            // The monitor may have moved already.
            .inspect_err(|_| self.resend())
    }

    pub(super) fn resend(&self) {
        self.recorder.edit(|notes| notes.history.resend());
    }

    fn carry_out(&self, command: Command) -> Result<(), String> {
        let recorder = &self.recorder;
        match command {
            Command::Start => self.resend(),
            Command::Jump(place, state) => self.jump(&place, state.as_deref())?,
            Command::Reset => self.start_over(&recorder.edit(|notes| notes.initial.clone()))?,
            Command::Revert => {
                self.start_over(&recorder.edit(|notes| notes.history.first().states.clone()))?;
            }
            Command::Commit => recorder.edit(|notes| notes.history.clear()),
            Command::Pause(is_paused) => recorder.edit(|notes| notes.history.set_paused(is_paused)),
            Command::Import(json) => {
                let (rows, current) = lifted::read_log(&json)
                    .map_err(|problem| format!("that is no exported history: {problem}"))?;
                self.restore(&rows[current].states)?;
                recorder.edit(|notes| notes.history.replace(rows, current));
            }
            Command::Dispatch(text) => {
                let (store, action) = typed::parse(&self.host, &text)?;
                store.dispatch(action);
            }
            Command::Rewrite => {
                return Err("actions cannot be skipped or reordered, since handlers are never \
                            run again: use Jump"
                    .into());
            }
        }
        Ok(())
    }

    /// Our own copy of the row is exact, but a monitor that lags or filters may mean another.
    fn jump(&self, place: &Place, given: Option<&str>) -> Result<(), String> {
        let given = given.map(Tree::parse).transpose()?;
        let (own, last) = self.recorder.edit(|notes| {
            let row = match *place {
                Place::Id(id) => notes.history.by_id(id),
                Place::Index(index) => notes.history.by_index(index),
            };
            (row.cloned(), notes.history.last().id)
        });
        let (id, states) = match (own, given) {
            (Some(own), None) => (own.id, own.states),
            (Some(own), Some(given)) if own.states.resembles(&given) => (own.id, own.states),
            (_, Some(given)) => (last, given),
            (None, None) => return Err("that action is no longer in the history".into()),
        };
        self.recorder.edit(|notes| notes.destination = Some(id));
        let restored = self.restore(&states);
        self.recorder.edit(|notes| match restored {
            Ok(()) => notes.arrive(),
            Err(_) => notes.destination = None,
        });
        restored
    }

    fn start_over(&self, states: &Tree) -> Result<(), String> {
        self.restore(states)?;
        self.recorder.edit(|notes| notes.history.clear());
        Ok(())
    }

    /// The cause stays in the process, since it can quote a live secret.
    fn restore(&self, states: &Tree) -> Result<(), String> {
        let restore = |snapshot| self.host.restore_masked(&snapshot, Cause::TimeTravel);
        states.to_snapshot().and_then(restore).map_err(|error| {
            if !self.host.is_closed() {
                self.host.report(Error::new(format!("DevTools cannot restore a state: {error}")));
            }
            "that state does not fit the store: the app's error output has the cause".into()
        })
    }
}
