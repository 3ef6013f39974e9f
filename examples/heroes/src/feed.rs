//! The recent actions, in words.

use std::collections::VecDeque;

use store_core::plugin::{Host, Plugin};
use store_core::{ActionEvent, AnyAction, Stage};

const KEPT: usize = 200;

/// Passes each event on. Unlike `store.on(..)`, a plugin also hears of those during `build()`.
pub struct Tap<F>(pub F);

impl<F: Fn(ActionEvent) + Send + Sync + 'static> Plugin for Tap<F> {
    fn on_event(&self, _: &Host, event: &ActionEvent) {
        (self.0)(event.clone());
    }
}

/// The latest event of each recent dispatch, oldest dispatch first.
#[derive(Default)]
pub struct Feed(VecDeque<ActionEvent>);

impl Feed {
    pub fn record(&mut self, event: ActionEvent) {
        if let Some(row) = self.0.iter_mut().rfind(|row| row.id() == event.id()) {
            *row = event;
        } else if event.stage() == Stage::Dispatched {
            self.0.push_back(event);
            self.0.drain(..self.0.len().saturating_sub(KEPT));
        }
    }

    pub fn rows(&self) -> impl Iterator<Item = &ActionEvent> {
        self.0.iter()
    }
}

/// An action's `Debug` form without the name of its type.
pub fn payload(action: &AnyAction) -> String {
    let text = format!("{action:?}");
    let name = action.name().rsplit(' ').next().unwrap_or_default();
    let (first, rest) = text.split_at(text.find([' ', '(']).unwrap_or(text.len()));
    if first.ends_with(name) { rest.trim().into() } else { text }
}

/// Why the action did not succeed.
pub fn cause(event: &ActionEvent) -> Option<String> {
    let error = event.error()?;
    Some(error.cancel_reason().map_or_else(|| error.to_string(), ToString::to_string))
}
