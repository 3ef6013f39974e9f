//! What queries do when the engine tells them something.

use std::any::{Any, TypeId};
use std::cell::RefMut;

use super::entry::{Entry, Mode};
use super::events::{Focused, Online};
use super::settle::settle;
use super::table::{Hub, Table, change, table};
use super::{fetch, timing};
use crate::engine::{self, Locked, Queries};
use crate::graph::{Asker, NodeId, tracker};
use crate::model::action::{ActionId, Output};
use crate::model::error::Error;
use crate::model::store_id::StoreId;
use crate::support::maps::{FastSet, trim};

/// The table, which the first query makes.
pub(super) fn open_table(locked: &Locked) -> RefMut<'_, Table> {
    locked.queries.get_or_init(|| {
        let hub = Box::<Hub>::default();
        #[cfg(browser)]
        super::browser::listen(locked, &mut hub.0.borrow_mut());
        hub
    });
    table(locked)
}

/// Makes stale what `find` gives, in every store of the tree: they all have the one server.
pub(super) fn refresh(locked: &Locked, find: impl Fn(Asker<'_>) -> Vec<NodeId>) {
    let stores: Vec<_> = open_table(locked).stores.keys().copied().collect();
    let askers = stores.into_iter().filter_map(|store| locked.graph.ask(store).ok());
    for node in askers.flat_map(find) {
        change(locked, node, |entry, tick| entry.refresh(tick));
        retry_failed_inputs(locked, node);
    }
}

/// A query cannot be fetched while one that it waits for stays failed.
pub(super) fn retry_failed_inputs(locked: &Locked, node: NodeId) {
    let is_held_up = table(locked).entry(node).is_some_and(|entry| !entry.is_open());
    for below in if is_held_up { locked.graph.followed_below(node) } else { Vec::new() } {
        if table(locked).entry(below).is_some_and(|it| it.has_failed() && it.data().is_none()) {
            change(locked, below, |entry, _| entry.ask());
        }
    }
}

/// A server fetches by itself only what it can send, but a caller may await anything.
pub(super) fn ask_for_all_below(locked: &Locked, node: NodeId) {
    let mode = table(locked).mode;
    if !matches!(mode, Mode::Serving(_)) {
        return;
    }
    for below in locked.graph.followed_below(node) {
        let is_held_up =
            |it: &Entry| it.is_blank() && it.is_due(Mode::Live, true) && !it.is_due(mode, false);
        if table(locked).entry(below).is_some_and(is_held_up) {
            change(locked, below, |entry, _| entry.ask());
        }
    }
}

fn follow_trip(locked: &Locked, tripwire: NodeId, source: NodeId) {
    let mut table = table(locked);
    let Some(wait) = table.waits.get_mut(&tripwire) else {
        return table.unsettled.push_back(source);
    };
    wait.wake(locked);
    let is_awaited = wait.goal.is_some();
    drop(table);
    locked.graph.update(source);
    if is_awaited {
        ask_for_all_below(locked, source);
    }
}

impl Queries for Hub {
    fn follow(&self, locked: &Locked) {
        let graph = &locked.graph;
        while graph.is_open(StoreId::ROOT) {
            // In this order, so that the demand is that of the nodes as they are now.
            if let Some((tripwire, source)) = graph.next_trip() {
                follow_trip(locked, tripwire, source);
                continue;
            }
            let unsettled = self.0.borrow_mut().unsettled.pop_front();
            match unsettled.or_else(|| graph.next_demanded_memo()) {
                Some(node) => settle(locked, node),
                None => return timing::schedule(locked),
            }
        }
    }

    fn is_fetch(&self, id: ActionId) -> bool {
        self.0.borrow().fetches.contains_key(&id)
    }

    fn fetched(&self, locked: &Locked, id: ActionId, result: Result<Output, Error>) {
        let mut table = self.0.borrow_mut();
        let Some(node) = table.fetches.remove(&id) else { return };
        trim(&mut table.fetches);
        let is_its = table
            .entry(node)
            .is_some_and(|it| it.fetch_id() == Some(id) && !locked.has_closed(it.store));
        drop(table);
        if is_its {
            let (result, now) =
                (result.and_then(|it| fetch::answer_in(&it)), locked.scheduler.system_time());
            change(locked, node, |entry, tick| entry.land(result, now, tick));
        }
    }

    fn awaited(&self, locked: &Locked, id: ActionId) {
        let (mut table, mut awaited) = (self.0.borrow_mut(), FastSet::default());
        if table.fetches.is_empty() || table.waits.is_empty() {
            return;
        }
        engine::add_awaited(locked, id, &mut awaited);
        // Each looks for a cycle when it is polled.
        let waits = table.waits.values_mut();
        waits
            .filter(|wait| wait.awaiter.is_some_and(|it| awaited.contains(&it)))
            .for_each(|wait| wait.wake(locked));
    }

    fn hears(&self, action: TypeId) -> bool {
        [TypeId::of::<Focused>(), TypeId::of::<Online>()].contains(&action)
            || self.0.borrow().stale_on.contains_key(&action)
    }

    fn succeeded(&self, locked: &Locked, action: &dyn Any) {
        let Some(queries) = self.0.borrow().stale_on.get(&action.type_id()).cloned() else {
            return;
        };
        let _untracked = tracker::suspend();
        let triggers = queries.iter().flat_map(|rules| &rules.stale_on);
        for (_, targets) in triggers.filter(|(trigger, _)| *trigger == action.type_id()) {
            locked.reporter.contain(&"the key of `stale_on`", || {
                refresh(locked, |asker| targets(asker, action))
            });
        }
    }

    fn batch_ended(&self, locked: &Locked) {
        let mut table = self.0.borrow_mut();
        if !locked.graph.is_in_batch() {
            table.is_impatient = false;
            table.release_held_back(locked);
        }
    }

    fn reset(&self, locked: &Locked, stores: &[StoreId]) {
        let mut table = self.0.borrow_mut();
        table.resets += 1;
        let stores: FastSet<_> = stores.iter().copied().collect();
        for wait in table.waits.values_mut().filter(|wait| stores.contains(&wait.store)) {
            wait.is_reset = true;
            wait.wake(locked);
        }
        let rows = table.rows.iter().filter(|(_, row)| stores.contains(&row.entry.store));
        let nodes: Vec<_> = rows.map(|(&node, _)| node).collect();
        drop(table);
        nodes.into_iter().for_each(|node| _ = change(locked, node, |entry, _| entry.clear()));
    }

    fn close(&self, locked: &Locked) {
        let mut old = self.0.take();
        // Those that are queued have yet to end.
        self.0.borrow_mut().fetches = std::mem::take(&mut old.fetches);
        locked.after_unlocking(move || {
            old.timer.iter().for_each(|(_, stop)| stop.open());
            old.waits
                .values_mut()
                .filter_map(|wait| wait.waker.take())
                .for_each(|waker| waker.wake());
        });
    }
}
