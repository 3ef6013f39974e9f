//! What every handler does: it plays the steps that its action carries.

use std::collections::{HashMap, VecDeque};

use futures::channel::oneshot;
use parking_lot::Mutex;
use store_core::{Ctx, Dispatch, Error, State};

use crate::scenario::{Data, Mode, Slice, Step};
use crate::wiring::action_for;

pub trait Scripted: State {
    fn data(&mut self) -> &mut Data;
}

#[derive(Default)]
struct Gate {
    result: Option<Result<(), String>>,
    waiters: Vec<oneshot::Sender<()>>,
}

/// Named latches, and a way to look at any state without a selector that would be counted.
#[derive(Default)]
pub struct Gates {
    gates: Mutex<HashMap<String, Gate>>,
    due: Mutex<VecDeque<oneshot::Sender<()>>>,
    pub peek: std::sync::OnceLock<Box<dyn Fn(Slice) -> i64 + Send + Sync>>,
}

impl Gates {
    pub fn decide(&self, name: String, result: Result<(), String>) {
        let mut gates = self.gates.lock();
        let gate = gates.entry(name).or_default();
        gate.result.get_or_insert(result);
        self.due.lock().extend(gate.waiters.drain(..));
    }

    /// Wakes the next waiter of a gate that has been decided, if there is one.
    pub fn wake_one(&self) -> bool {
        let waiter = self.due.lock().pop_front();
        waiter.map(|waiter| waiter.send(())).is_some()
    }

    async fn pass(&self, name: &str) -> Result<(), String> {
        loop {
            let (waiter, woken) = oneshot::channel();
            match self.gates.lock().entry(name.to_owned()).or_default() {
                Gate { result: Some(result), .. } => return result.clone(),
                Gate { waiters, .. } => waiters.push(waiter),
            }
            woken.await.expect("gates outlive their waiters");
        }
    }
}

pub fn outcome(result: &Result<(), Error>) -> String {
    match result {
        Ok(()) => "successful".into(),
        Err(error) if error.is_canceled() => "canceled".into(),
        Err(error) => format!("errored:{error}"),
    }
}

pub async fn play<S: Scripted>(ctx: Ctx<S>, steps: &[Step], gates: &Gates) -> Result<(), Error> {
    let log = |line: String| ctx.update(|state| state.data().log.push(line));
    for step in steps {
        let (label, child, mode): (_, Dispatch, _) = match step.clone() {
            Step::Dispatch { action, mode } => {
                (action.id.clone(), ctx.dispatch(action_for(action)), mode)
            }
            Step::Batch { id, actions, mode } => {
                (id, ctx.dispatch_iter(actions.into_iter().map(action_for)), mode)
            }
            Step::Fail { msg } => return Err(Error::new(msg)),
            Step::Wait { gate } => {
                gates.pass(&gate).await.map_err(Error::new)?;
                continue;
            }
            Step::Set { n } => {
                ctx.update(|state| state.data().n = n);
                continue;
            }
            Step::Add { n } => {
                ctx.update(|state| state.data().n += n);
                continue;
            }
            Step::Log { s } => {
                log(s);
                continue;
            }
            Step::Peek { state } => {
                let n = gates.peek.get().expect("set by the driver")(state);
                log(format!("{state:?}={n}").to_lowercase());
                continue;
            }
        };
        if mode == Mode::Forget {
            continue;
        }
        match (mode, child.await) {
            (Mode::Try, result) => drop(log(format!("{label}={}", outcome(&result)))),
            (_, Err(error)) if !error.is_canceled() => return Err(error),
            (Mode::Chain, Err(_)) => break,
            _ => {}
        }
    }
    Ok(())
}
