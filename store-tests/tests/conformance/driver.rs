//! Plays a scenario on a store, and writes down what happens.

use std::collections::HashMap;
use std::sync::Arc;

use futures::FutureExt;
use parking_lot::Mutex;
use store_core::{AnyAction, Dispatch, Stage, Store};
use store_tests::Manual;

use crate::handler::{Gates, outcome};
use crate::scenario::{DriverStep, Scenario, Segment, Slice, Tree};
use crate::wiring::{COMPUTED, StateA, StateB, StateC, action_for, id_of, selector_for};

pub fn play(scenario: &Scenario) -> Vec<Segment> {
    let (executor, gates) = (Manual::default(), Arc::new(Gates::default()));
    let segment = Arc::new(Mutex::new(Segment::default()));
    let store = recording_store(scenario, &executor, &gates, &segment);
    let mut observed: Vec<(String, Dispatch)> = Vec::new();
    let mut subscribers = HashMap::new();
    let mut trace = Vec::new();
    COMPUTED.take();

    for step in &scenario.steps {
        match step {
            DriverStep::Dispatch { action, observe } => {
                let dispatch = store.dispatch(action_for(action.clone()));
                observed.extend(observe.then_some((action.id.clone(), dispatch)));
            }
            DriverStep::Batch { id, actions, observe } => {
                let dispatch = store.dispatch_iter(actions.iter().cloned().map(action_for));
                observed.extend(observe.then_some((id.clone(), dispatch)));
            }
            DriverStep::Open { gate } => gates.decide(gate.clone(), Ok(())),
            DriverStep::Reject { gate, msg } => gates.decide(gate.clone(), Err(msg.clone())),
            DriverStep::Snapshot => segment.lock().snapshots.push(tree(&store)),
            DriverStep::Select { selector } => {
                let value = store.try_select(selector_for(*selector)).ok();
                segment.lock().reads.push(value);
            }
            DriverStep::Subscribe { id, selector } => {
                let (segment, name) = (segment.clone(), id.clone());
                let subscription = store.subscribe(selector_for(*selector), move |&value| {
                    segment.lock().emitted.entry(name.clone()).or_default().push(Some(value));
                });
                subscribers.insert(id, subscription);
            }
            DriverStep::Unsubscribe { id } => drop(subscribers.remove(id)),
            DriverStep::Reset { state } => store.batch(|| {
                for (slice, data) in state.clone() {
                    match slice {
                        Slice::A => store.replace(StateA(data)),
                        Slice::B => store.replace(StateB(data)),
                        Slice::C => store.replace(StateC(data)),
                    }
                }
            }),
            DriverStep::AddState => store.add_state::<StateC>().expect("c needs only the gates"),
            DriverStep::Settle => {
                executor.run();
                while gates.wake_one() {
                    executor.run();
                }
                let mut done = std::mem::take(&mut *segment.lock());
                observed.retain_mut(|(label, dispatch)| {
                    let ended = dispatch.now_or_never();
                    ended
                        .map(|result| done.outcomes.insert(label.clone(), outcome(&result)))
                        .is_none()
                });
                trace.push(Segment { computed: COMPUTED.take(), state: tree(&store), ..done });
            }
        }
    }
    trace
}

fn recording_store(
    scenario: &Scenario,
    executor: &Manual,
    gates: &Arc<Gates>,
    segment: &Arc<Mutex<Segment>>,
) -> Store {
    let (unhandled, events) = (segment.clone(), segment.clone());
    let mut builder = (Store::builder().executor(executor.clone()).provide(gates.clone()))
        .on_unhandled_error(move |report| {
            let id = report.action().and_then(id_of).unwrap_or_else(|| "(no action)".into());
            unhandled.lock().unhandled.push((id, report.error().to_string()));
        });
    for slice in &scenario.states {
        builder = match slice {
            Slice::A => builder.state::<StateA>(),
            Slice::B => builder.state::<StateB>(),
            Slice::C => builder.state::<StateC>(),
        };
    }
    let store = builder.build().expect("the wiring is complete");
    let listener = store.on::<AnyAction>(move |event| {
        let status = match event.stage() {
            Stage::Dispatched => "dispatched".into(),
            _ => outcome(&event.error().cloned().map_or(Ok(()), Err)),
        };
        events.lock().events.extend(id_of(event.action()).map(|id| (id, status)));
    });
    listener.detach();
    let weak = store.downgrade();
    gates.peek.get_or_init(|| {
        Box::new(move |slice| tree(&weak.upgrade().expect("a handler is running"))[&slice].n)
    });
    store
}

fn tree(store: &Store) -> Tree {
    [
        store.try_read(|a: &StateA| (Slice::A, a.0.clone())),
        store.try_read(|b: &StateB| (Slice::B, b.0.clone())),
        store.try_read(|c: &StateC| (Slice::C, c.0.clone())),
    ]
    .into_iter()
    .flatten()
    .collect()
}
