//! Bringing one entry in line with its observers and the time: the one place where fetches start.

use std::cell::LazyCell;
use std::time::{Duration, SystemTime};

use super::clock::JITTER;
use super::entry::Mode;
use super::fetch;
use super::table::{Presence, Row, Table, change, dispose_of_leftovers, table};
use crate::engine::Locked;
use crate::graph::NodeId;

/// How many entries that nobody observes a tree of stores keeps. With the graph's idle nodes, that
/// is just few enough for the hash tables to clear their deleted places without doubling.
const MAX_KEPT: usize = 3000;

/// How often an input whose `keep` is over asks whether it is still needed.
const RECHECK: Duration = Duration::from_mins(1);

pub(super) fn settle(locked: &Locked, node: NodeId) {
    if !table(locked).rows.contains_key(&node) {
        return;
    }
    locked.graph.update(node);
    let mut table = table(locked);
    // Out of the table meanwhile, so that it and the table's lists can change together.
    let Some(mut row) = table.rows.remove(&node) else { return };
    let now = LazyCell::new(|| locked.scheduler.system_time());
    let (is_observed, mode) = (locked.graph.is_observed(node), table.mode);
    let shown = |row: &Row| {
        (row.entry.is_stale(), row.entry.is_blank(), row.entry.fetch_id(), row.is_held_back)
    };
    let (before, was_kept) = (shown(&row), row.presence.kept_since().is_some());

    if locked.has_closed(row.entry.store) {
        row.entry.clear();
        (row.entry.is_unsaved, row.needs_greeting) = (false, false);
        set_presence(&mut table, &mut row, node, Presence::Absent);
    } else {
        follow_observers(&mut table, &mut row, node, is_observed, &now);
        if mode == Mode::Live {
            follow_time(&table, &mut row, &now);
            follow_keep(locked, &mut table, &mut row, node, &now);
        }
    }
    let shelf = table.shelf(&row.entry).cloned();
    let is_due = row.presence == Presence::Observed && row.entry.is_due(mode, shelf.is_some());
    row.is_held_back = is_due && !table.is_impatient && locked.graph.is_in_batch();
    if row.is_held_back {
        table.held_back.insert(node);
    }
    set_deadline(&mut table, &mut row, node);
    set_tripwire(locked, &mut row, node);
    dispose_of_leftovers(locked, &mut row.entry);

    let left_at =
        row.presence.kept_since().filter(|_| shelf.as_ref().is_some_and(|it| it.is_persisted()));
    let is_moved = was_kept != row.presence.kept_since().is_some() && row.entry.has_content();
    let is_unsaved = std::mem::take(&mut row.entry.is_unsaved);
    let shelf = shelf.filter(|shelf| is_unsaved || (is_moved && shelf.is_persisted()));
    let saving =
        shelf.map(|shelf| (shelf, row.entry.subject.clone(), row.entry.record(mode, left_at)));
    let is_absent = row.presence == Presence::Absent;
    let (starts, has_changed) = (is_due && !row.is_held_back, shown(&row) != before);
    table.rows.insert(node, row);
    let excess = (table.kept.len() > MAX_KEPT).then(|| table.kept.pop_first()).flatten();
    drop(table);

    if starts {
        fetch::start(locked, node);
    } else if has_changed {
        locked.graph.expire(node);
        // Its value has the data that was dropped, and nothing else would come to read it.
        if is_absent {
            locked.graph.update(node);
        }
    }
    if let Some((shelf, subject, record)) = saving
        && let Err(error) = record.and_then(|record| shelf.save(locked, &*subject, record))
    {
        locked.reporter.report(error);
    }
    if let Some((_, oldest)) = excess {
        change(locked, oldest, |entry, _| entry.clear());
    }
}

fn follow_observers(
    table: &mut Table,
    row: &mut Row,
    node: NodeId,
    is_observed: bool,
    now: &LazyCell<SystemTime, impl FnOnce() -> SystemTime>,
) {
    let left_at = row.entry.left_at.take();
    let presence = match row.presence {
        Presence::Observed | Presence::Leaving if is_observed => Presence::Observed,
        _ if is_observed => {
            row.needs_greeting = true;
            Presence::Observed
        }
        Presence::Observed => {
            if !std::mem::replace(&mut row.has_left, true) {
                table.leaving.push(node);
            }
            Presence::Leaving
        }
        Presence::Leaving if row.has_left => Presence::Leaving,
        former => {
            row.entry.abandon();
            match former {
                _ if !row.entry.has_content() => Presence::Absent,
                _ if row.entry.has_edits() => Presence::Edited,
                Presence::Kept { place, .. } if table.kept.contains_key(&place) => former,
                Presence::Absent => {
                    Presence::Kept { since: left_at.unwrap_or(**now), place: table.tick() }
                }
                _ => Presence::Kept { since: **now, place: table.tick() },
            }
        }
    };
    set_presence(table, row, node, presence);
}

fn follow_time(
    table: &Table,
    row: &mut Row,
    now: &LazyCell<SystemTime, impl FnOnce() -> SystemTime>,
) {
    if row.entry.old_from().or(row.entry.poll_at()).is_some() {
        row.entry.age(**now);
    }
    if let Presence::Kept { since, .. } = &mut row.presence {
        *since = (*since).min(**now);
    }
    if std::mem::take(&mut row.needs_greeting) && row.presence == Presence::Observed {
        row.entry.greet();
    }
    if poll_at(table, row).is_some_and(|at| at <= **now + JITTER) {
        row.entry.poll();
    }
}

/// Drops the data once its time is over, and that of every query which would lose its own with it.
fn follow_keep(
    locked: &Locked,
    table: &mut Table,
    row: &mut Row,
    node: NodeId,
    now: &LazyCell<SystemTime, impl FnOnce() -> SystemTime>,
) {
    let is_over = |row: &Row| drop_at(row).is_some_and(|at| at <= **now + JITTER);
    if !is_over(row) {
        return;
    }
    let dependents =
        locked.graph.followed_above(node).into_iter().filter_map(|it| table.rows.get(&it));
    let needs = dependents.filter(|it| it.entry.data().is_some());
    row.needed_until = needs.map(|it| drop_at(it).unwrap_or(**now + RECHECK)).max();
    if is_over(row) {
        row.entry.clear();
        set_presence(table, row, node, Presence::Absent);
    }
}

fn poll_at(table: &Table, row: &Row) -> Option<SystemTime> {
    row.entry.poll_at().filter(|_| row.presence == Presence::Observed && !table.is_page_hidden)
}

fn drop_at(row: &Row) -> Option<SystemTime> {
    row.presence
        .kept_since()?
        .checked_add(row.entry.rules.keep)
        .map(|own| row.needed_until.map_or(own, |it| it.max(own)))
}

fn set_presence(table: &mut Table, row: &mut Row, node: NodeId, presence: Presence) {
    let former = std::mem::replace(&mut row.presence, presence);
    if former == presence {
        return;
    }
    if let Presence::Kept { place, .. } = former {
        table.kept.remove(&place);
    }
    if let Presence::Kept { place, .. } = presence {
        table.kept.insert(place, node);
    }
}

fn set_deadline(table: &mut Table, row: &mut Row, node: NodeId) {
    let deadlines = [row.entry.old_from(), poll_at(table, row), drop_at(row)];
    let next = deadlines.into_iter().flatten().min().filter(|_| table.mode == Mode::Live);
    if next == row.deadline.map(|(at, _)| at) {
        return;
    }
    if let Some(former) = row.deadline.take() {
        table.deadlines.remove(&former);
    }
    if let Some(at) = next {
        let place = *row.deadline.insert((at, table.tick()));
        table.deadlines.insert(place, node);
    }
}

fn set_tripwire(locked: &Locked, row: &mut Row, node: NodeId) {
    if row.presence != Presence::Absent {
        row.tripwire.get_or_insert_with(|| locked.graph.add_tripwire(node, false));
    } else if let Some(tripwire) = row.tripwire.take() {
        locked.graph.release(tripwire);
    }
}
