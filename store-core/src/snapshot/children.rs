//! The states of a store's descendants, and restored data that waits for one of them.

use std::any::Any;
use std::collections::{BTreeMap, HashMap, HashSet};

use serde_json::value::RawValue;

use super::persistence::{Persistence, Record};
use crate::engine::{self, Life, Locked, UnclaimedData};
use crate::graph::{Slot, SlotId};
use crate::model::error::Error;
use crate::model::plugin::Cause;
use crate::model::state::StateInfo;
use crate::model::store_id::StoreId;
use crate::store::Store;
use crate::support::cell::RefCell;

/// The states of a store and of its open descendants at one moment.
pub(super) struct Census {
    pub(super) states: Vec<Found>,
    by_label: HashMap<String, usize>,
    paths: HashSet<String>,
    waiting: HashSet<String>,
}

pub(crate) struct Found {
    /// Its name in a snapshot.
    pub(crate) label: String,
    pub(super) store: Store,
    pub(super) state: StateInfo,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Children {
    /// Those that a path of names leads to.
    Named,
    All,
}

impl Census {
    pub(super) fn take(top: &Store, children: Children) -> Result<Self, Error> {
        let locked = top.read_open()?;
        let mut below = Vec::new();
        if let Some(tree) = locked.tree() {
            for branch in tree.descendants(top.id).iter().filter(|it| it.life() == Life::Open) {
                let is_wanted = |it: &&engine::Branch| {
                    tree.has_name(it) || (it.name.is_none() && children == Children::All)
                };
                if branch.below(top.id).iter().all(is_wanted) {
                    below.push(branch.id);
                }
            }
        }
        let waiting = waiting_labels(&locked, top.id).into_iter().collect();
        let mut census =
            Self { states: Vec::new(), by_label: HashMap::new(), paths: HashSet::new(), waiting };
        for id in [top.id].into_iter().chain(below) {
            let view =
                || if id == top.id { Some(top.view()) } else { Store::of_child(&locked, id) };
            census.paths.extend(view().map(|store| store.path_from(top.id)));
            for (state, store) in
                locked.states.borrow()[id].infos().into_iter().zip(std::iter::from_fn(view))
            {
                let label = store.state_label(top.id, state.name());
                if census.by_label.insert(label.clone(), census.states.len()).is_some() {
                    let message =
                        format_args!("state {label:?} has the name of a child's state: rename it");
                    return Err(Error::misuse(message));
                }
                census.states.push(Found { label, store, state });
            }
        }
        Ok(census)
    }

    pub(super) fn find(&self, label: &str) -> Option<&Found> {
        self.by_label.get(label).map(|&index| &self.states[index])
    }

    /// Whether this is the label of a state in a named child that is not open, or one for which
    /// data waits already.
    pub(super) fn may_wait(&self, label: &str) -> bool {
        let path = label.rsplit_once('/').map_or("", |(path, _)| path);
        let is_name = |part: &str| !part.is_empty() && !part.starts_with('#');
        label.strip_prefix('/').is_some_and(|rest| rest.split('/').all(is_name))
            && (!self.paths.contains(path) || self.waiting.contains(label))
    }
}

#[derive(Clone)]
pub(super) enum Waiting {
    Snapshot(Box<RawValue>),
    Backup(Record),
}

/// By the labels that the root gives their states.
#[derive(Default)]
struct Unclaimed(RefCell<BTreeMap<String, Waiting>>);

/// Keeps data for children of `top`, by the labels that `top` gives their states.
pub(super) fn keep(locked: &Locked, top: StoreId, data: Vec<(String, Waiting)>) {
    if data.is_empty() {
        return;
    }
    let (unclaimed, path) =
        (locked.unclaimed_data.get_or_init(|| Box::<Unclaimed>::default()), path(locked, top));
    let labeled = data.into_iter().map(|(label, data)| (format!("{path}{label}"), data));
    table(&**unclaimed).borrow_mut().extend(labeled);
    // A child may have been opened while this change was queued.
    for child in locked.downward(top).split_off(1) {
        let slots = locked.states.borrow()[child].slots();
        slots.into_iter().for_each(|slot| unclaimed.claim(locked, slot));
    }
}

/// What waits for children of `top`, by the labels that `top` gives their states.
pub(super) fn waiting(locked: &Locked, top: StoreId) -> Vec<(String, Waiting)> {
    map_waiting(locked, top, |label, data| (label.to_owned(), data.clone()))
}

fn waiting_labels(locked: &Locked, top: StoreId) -> Vec<String> {
    map_waiting(locked, top, |label, _| label.to_owned())
}

fn map_waiting<T>(locked: &Locked, top: StoreId, map: impl Fn(&str, &Waiting) -> T) -> Vec<T> {
    let Some(unclaimed) = locked.unclaimed_data.get() else { return Vec::new() };
    let (table, path) = (table(&**unclaimed).borrow(), path(locked, top));
    // `0` follows `/`.
    let below = table.range(format!("{path}/")..format!("{path}0"));
    below.map(|(label, data)| map(&label[path.len()..], data)).collect()
}

fn table(unclaimed: &dyn UnclaimedData) -> &RefCell<BTreeMap<String, Waiting>> {
    let unclaimed: &dyn Any = unclaimed;
    &unclaimed.downcast_ref::<Unclaimed>().expect("nothing else is put there").0
}

fn path(locked: &Locked, store: StoreId) -> String {
    let tree = locked.tree();
    let branch = tree.as_ref().and_then(|tree| tree.branch(store));
    branch.map(|branch| branch.path(StoreId::ROOT)).unwrap_or_default()
}

impl UnclaimedData for Unclaimed {
    fn claim(&self, locked: &Locked, slot: SlotId) {
        let slot = locked.graph.slot(slot);
        let Some(store) = Store::of_child(locked, slot.store()) else { return };
        let state = StateInfo::new(slot.state);
        let label = store.state_label(StoreId::ROOT, state.name());
        let Some(data) = self.0.borrow().get(&label).cloned() else { return };
        let branch = store.branch.as_ref().expect("it is a child");
        let tree = locked.tree().expect("it is a child");
        // One that is about to close has left its name, and its data, to the next.
        if branch.upward().any(|it| it.name.is_some() && !tree.has_name(it)) {
            return;
        }
        drop(tree);
        if branch.life() != Life::Building {
            self.0.borrow_mut().remove(&label);
        }
        let loaded = locked.reporter.contain(&label, || load(locked, (&store, slot), &state, data));
        if let Some(Err(cause)) = loaded {
            let message =
                format!("the restored data of {label:?} does not fit, and is dropped: {cause}");
            locked.reporter.report(Error::new(message));
        }
    }

    fn settle(&self, locked: &Locked, store: StoreId) {
        let (Some(child), states) =
            (Store::of_child(locked, store), locked.states.borrow()[store].infos())
        else {
            return;
        };
        if child.branch.as_ref().is_some_and(|it| {
            locked.tree().is_some_and(|tree| tree.has_name(it) || it.name.is_none())
        }) {
            for state in states {
                self.0.borrow_mut().remove(&child.state_label(StoreId::ROOT, state.name()));
            }
        }
    }

    fn forget(&self, locked: &Locked, store: StoreId) {
        for label in waiting_labels(locked, store) {
            self.0.borrow_mut().remove(&(path(locked, store) + &label));
        }
    }
}

fn load(
    locked: &Locked,
    (store, slot): (&Store, &Slot),
    state: &StateInfo,
    data: Waiting,
) -> Result<(), Error> {
    match data {
        Waiting::Snapshot(json) => {
            let value = state.codec()?.decode(state.name(), json.get()).map_err(Error::new)?;
            engine::put(locked, slot, value, Cause::Restore);
            Ok(())
        }
        Waiting::Backup(record) => {
            let persistence = Persistence::new(store, state)
                .ok_or_else(|| Error::new("it is no `persist` state"))?;
            let record = persistence.migrated(record).map_err(Error::new)?;
            persistence.put(
                locked,
                slot,
                persistence.decode_record(record).map_err(Error::new)?,
                Cause::Restore,
            )
        }
    }
}
