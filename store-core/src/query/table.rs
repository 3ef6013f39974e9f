//! The entries of a tree of stores, by their nodes in the graph, and what is to be done about them.

use std::any::{Any, TypeId};
use std::cell::RefMut;
use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::task::Waker;
use std::time::SystemTime;

use super::clock::Clock;
use super::entry::{Entry, Goal, Leftovers, Mode, Record, Subject, Tick};
use super::rules::Rules;
use super::source::Reading;
use crate::engine::{self, Locked};
use crate::graph::{NodeId, Work};
use crate::model::action::ActionId;
use crate::model::error::Error;
use crate::model::state::StateId;
use crate::model::store_id::StoreId;
use crate::support::cell::RefCell;
use crate::support::latch::Latch;
use crate::support::maps::{FastMap, FastSet, trim};

/// Where the records of a listed query are.
#[cfg_attr(not(feature = "serde"), allow(dead_code))]
pub(super) trait Shelf: Send + Sync {
    fn state(&self) -> StateId;
    fn is_persisted(&self) -> bool;
    /// Writes or removes the record of one entry.
    fn save(
        &self,
        locked: &Locked,
        subject: &dyn Subject,
        record: Option<Record>,
    ) -> Result<(), Error>;
    /// The JSON of a state that has just these.
    fn encode(&self, records: Vec<(Arc<dyn Subject>, Record)>) -> Result<String, Error>;
    /// Adds the records in such JSON to those that are there.
    fn merge(&self, locked: &Locked, json: &str) -> Result<(), Error>;
}

/// Whether an entry is observed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Presence {
    /// It is not, and has nothing to keep.
    Absent,
    Observed,
    /// It may be observed again before the executor's next turn.
    Leaving,
    /// It is not, but has a pending edit.
    Edited,
    /// With its place in [`Table::kept`].
    Kept {
        since: SystemTime,
        place: Tick,
    },
}

impl Presence {
    pub(super) fn kept_since(self) -> Option<SystemTime> {
        if let Self::Kept { since, .. } = self { Some(since) } else { None }
    }
}

/// An entry, and where it stands in the table's lists.
pub(super) struct Row {
    pub(super) entry: Entry,
    pub(super) presence: Presence,
    /// It is in [`Table::leaving`].
    pub(super) has_left: bool,
    /// Something has made it as good as newly observed.
    pub(super) needs_greeting: bool,
    /// Its fetch waits for a batch to end.
    pub(super) is_held_back: bool,
    /// Unless it is absent, this keeps its node and tells of changes to its inputs.
    pub(super) tripwire: Option<NodeId>,
    /// It is kept at least this long, for the queries whose data depends on it.
    pub(super) needed_until: Option<SystemTime>,
    /// Its place in [`Table::deadlines`].
    pub(super) deadline: Option<(SystemTime, Tick)>,
}

/// A future that waits for a node to change.
pub(super) struct Wait {
    pub(super) source: NodeId,
    pub(super) store: StoreId,
    /// `None` for one that only looks on, and until its query has been asked.
    pub(super) goal: Option<Goal>,
    pub(super) began_at: Tick,
    pub(super) waker: Option<Waker>,
    /// The dispatch whose handler awaits it.
    pub(super) awaiter: Option<ActionId>,
    pub(super) is_reset: bool,
}

impl Wait {
    pub(super) fn wake(&mut self, locked: &Locked) {
        if let Some(waker) = self.waker.take() {
            locked.after_unlocking(move || waker.wake());
        }
    }
}

#[derive(Default)]
pub(super) struct Table {
    pub(super) mode: Mode,
    /// Set from the first query with `stale` on.
    pub(super) clock: Option<Arc<Clock>>,
    pub(super) rows: FastMap<NodeId, Box<Row>>,
    /// How many rows each store has.
    pub(super) stores: FastMap<StoreId, usize>,
    pub(super) rules: FastMap<TypeId, Arc<Rules>>,
    /// The queries that each action makes stale.
    pub(super) stale_on: FastMap<TypeId, Vec<Arc<Rules>>>,
    /// The queries that were given to `Builder::query`.
    pub(super) listed: FastMap<TypeId, Arc<dyn Shelf>>,
    /// Those that should have been, and have been reported.
    pub(super) unlisted: FastSet<TypeId>,
    /// Also those that have been canceled, until they end.
    pub(super) fetches: FastMap<ActionId, NodeId>,
    /// By their tripwires.
    pub(super) waits: FastMap<NodeId, Wait>,
    /// To be looked at before the lock is released.
    pub(super) unsettled: VecDeque<NodeId>,
    pub(super) held_back: FastSet<NodeId>,
    /// A fetch is awaited inside a batch, which so cannot hold any back.
    pub(super) is_impatient: bool,
    pub(super) leaving: Vec<NodeId>,
    /// The entries that nobody observes, oldest first.
    pub(super) kept: BTreeMap<Tick, NodeId>,
    pub(super) deadlines: BTreeMap<(SystemTime, Tick), NodeId>,
    /// When the timer goes off, and what stops it.
    pub(super) timer: Option<(SystemTime, Arc<Latch>)>,
    /// The latest time of day that the timer has seen, to notice a clock that is set back.
    pub(super) latest_time: Option<SystemTime>,
    /// When the executor was asked for its next turn.
    pub(super) turn: Option<Tick>,
    #[cfg(feature = "serde")]
    pub(super) has_hydrated: bool,
    pub(super) is_page_hidden: bool,
    pub(super) resets: u64,
    #[cfg(browser)]
    pub(super) listeners: Option<Box<dyn Send>>,
    /// The last change of each selector that is an input.
    input_changes: FastMap<NodeId, InputChange>,
    tick: Tick,
}

struct InputChange {
    /// The latest dispatch at that time.
    after: Option<ActionId>,
    /// The one whose handler made it.
    by: Option<ActionId>,
}

/// What the store keeps. No selector is read while it is borrowed.
#[derive(Default)]
pub(super) struct Hub(pub(super) RefCell<Table>);

/// `None` before the first use of a query.
#[inline]
pub(super) fn find_table(locked: &Locked) -> Option<RefMut<'_, Table>> {
    let hub: &dyn Any = &**locked.queries.get()?;
    Some(hub.downcast_ref::<Hub>().expect("nothing else is put there").0.borrow_mut())
}

#[inline]
pub(super) fn table(locked: &Locked) -> RefMut<'_, Table> {
    find_table(locked).expect("a query has been used")
}

/// Changes an entry, and has its readers and [`Table::unsettled`] know.
pub(super) fn change<R>(
    locked: &Locked,
    node: NodeId,
    change: impl FnOnce(&mut Entry, Tick) -> R,
) -> Option<R> {
    let mut table = table(locked);
    let tick = table.tick();
    let entry = &mut table.rows.get_mut(&node)?.entry;
    let result = change(entry, tick);
    dispose_of_leftovers(locked, entry);
    table.unsettle(locked, node);
    drop(table);
    locked.graph.expire(node);
    Some(result)
}

pub(super) fn dispose_of_leftovers(locked: &Locked, entry: &mut Entry) {
    let Leftovers { fetches, values } = std::mem::take(&mut entry.leftovers);
    fetches.into_iter().for_each(|id| engine::cancel_fetch(locked, id));
    if !values.is_empty() {
        locked.graph.discard(values);
    }
}

/// The node whose entry stands for this one, which it brings up to date.
pub(super) fn home(locked: &Locked, node: NodeId) -> NodeId {
    locked.graph.update(node);
    table(locked).home(node)
}

impl Table {
    pub(super) fn tick(&mut self) -> Tick {
        self.tick += 1;
        self.tick
    }

    pub(super) fn entry(&self, node: NodeId) -> Option<&Entry> {
        self.rows.get(&node).map(|row| &row.entry)
    }

    pub(super) fn home(&self, mut node: NodeId) -> NodeId {
        while let Some(above) = self.entry(node).and_then(Entry::sharer) {
            node = above;
        }
        node
    }

    pub(super) fn unsettle(&mut self, locked: &Locked, node: NodeId) {
        self.unsettled.push_back(node);
        locked.graph.work.add(Work::OTHER);
    }

    pub(super) fn release_held_back(&mut self, locked: &Locked) {
        for node in std::mem::take(&mut self.held_back) {
            self.unsettle(locked, node);
        }
    }

    /// Before the entry at `node` takes this reading.
    pub(super) fn note_changed_inputs(&mut self, locked: &Locked, node: NodeId, reading: &Reading) {
        // Without a tripwire it learns of a change when it is next read, which says nothing of when that was.
        let row = self.rows.get(&node).filter(|row| row.tripwire.is_some());
        let Some(old) = row.and_then(|row| row.entry.inputs.as_ref()) else {
            return;
        };
        // A query's data changes with every answer. Its own inputs are noted.
        for input in old.changed_in(&reading.inputs).filter(|input| !self.rows.contains_key(input))
        {
            let change = InputChange {
                after: engine::latest_dispatch(locked),
                by: engine::polled_dispatch(locked),
            };
            self.input_changes.insert(input, change);
        }
    }

    /// Whether something else has changed an input of the query since `dispatch` was made.
    pub(super) fn has_moved_on(&self, locked: &Locked, node: NodeId, dispatch: ActionId) -> bool {
        let below = locked.graph.followed_below(node);
        let inputs = below.into_iter().filter_map(|node| self.entry(node)?.inputs.as_ref());
        let mut changes =
            inputs.flat_map(|it| it.nodes()).filter_map(|it| self.input_changes.get(&it));
        changes.any(|change| change.after >= Some(dispatch) && change.by != Some(dispatch))
    }

    /// `None` unless the entry is stored.
    pub(super) fn shelf(&self, entry: &Entry) -> Option<&Arc<dyn Shelf>> {
        self.listed.get(&entry.subject.about().id).filter(|_| entry.store.is_root())
    }

    pub(super) fn add(&mut self, node: NodeId, entry: Entry) {
        *self.stores.entry(entry.store).or_default() += 1;
        let row = Row {
            entry,
            presence: Presence::Absent,
            has_left: false,
            needs_greeting: false,
            is_held_back: false,
            tripwire: None,
            needed_until: None,
            deadline: None,
        };
        self.rows.insert(node, Box::new(row));
    }

    /// Its node is being freed, so it has no tripwire, and is in no list that outlasts the lock.
    pub(super) fn remove(&mut self, node: NodeId) -> Option<Box<Row>> {
        let row = self.rows.remove(&node)?;
        let count = self.stores.entry(row.entry.store).or_default();
        *count -= 1;
        if *count == 0 {
            self.stores.remove(&row.entry.store);
        }
        trim(&mut self.rows);
        Some(row)
    }
}
