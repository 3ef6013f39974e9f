//! Asking the plugins about an action, before its handlers.

use std::sync::Arc;

use super::core::Core;
use super::flight::FlightId;
use super::hooks::Ruling;
use super::key::Key;
use super::start::Next;
use crate::model::action::{AnyAction, Output};
use crate::model::error::{Error, contain};
use crate::support::platform::BoxFuture;
use crate::support::turn;

pub(super) fn intercept(core: &Arc<Core>, flight: FlightId, mut action: AnyAction, first: usize) {
    let plugins = core.with_free_hands(|inner| inner.plugins.list()).unwrap_or_default();
    for plugin in plugins.iter().filter(|plugin| plugin.number >= first) {
        let ruling = contain(plugin, || plugin.hooks.intercept(&action).0);
        match ruling.unwrap_or_else(Ruling::Refuse) {
            Ruling::Pass => {}
            Ruling::Replace(other) => {
                core.with_free_hands(|inner| inner.flight(flight).action = Some(other.clone()));
                action = other;
            }
            Ruling::Refuse(error) => {
                return core.with_free_hands(|i| i.end_part(flight, i.ending_for(flight, error)));
            }
            Ruling::Delay(wait) => return hold(core, flight, action, wait, plugin.number + 1),
        }
    }
    let runs = core.with_free_hands(|inner| inner.begin(core, flight, &action));
    core.go_on(flight, action, Next::Poll(runs));
}

/// Waits in a run without a handler, which takes over the flight's starting part.
fn hold(
    core: &Arc<Core>,
    flight: FlightId,
    action: AnyAction,
    wait: BoxFuture<Result<(), Error>>,
    next_plugin: usize,
) {
    let run = core.with_free_hands(|inner| {
        let add = || inner.add_run(core, flight, action.name(), None, Key::default());
        (!inner.turn_back(core, flight)).then(add)
    });
    let Some(run) = run else { return };
    core.poll_first(run, |run| {
        let run = run.clone();
        Box::pin(async move {
            wait.await?;
            run.core.with_free_hands(|inner| {
                if run.is_live() {
                    inner.flight(flight).open_parts += 1;
                    let core = run.core.clone();
                    turn::defer(move || core.start(flight, action, next_plugin));
                }
            });
            Ok(Output::default())
        })
    });
}
