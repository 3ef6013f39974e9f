//! For adapters: rendering on a server, and going on from there in the browser.

use std::collections::BTreeMap;
use std::time::Duration;

use serde_json::value::RawValue;

use super::entry::Mode;
use super::hooks::open_table;
use super::table::change;
use super::timing::set_mode;
use crate::codec::Rules;
use crate::engine::Locked;
use crate::graph::{NodeId, tracker};
use crate::model::error::Error;
use crate::model::plugin::Cause;
use crate::model::state::StateInfo;
use crate::select::Select;
use crate::snapshot::Snapshot;
use crate::store::{Host, Store};

/// From now on each listed query is fetched once, and none after `limit`.
pub fn serve(store: &Store, limit: Duration) {
    let Ok(locked) = store.lock_open() else { return };
    drop(open_table(&locked));
    let limit = limit.min(Duration::from_hours(24));
    set_mode(&locked, Mode::Serving(locked.scheduler.system_time() + limit));
}

/// The `serde` states, as JSON for [`hydrate`]. Secrets are masked. `persist` states are left out,
/// since the server's would overwrite what the browser has stored.
pub fn dehydrate_states(store: &Store) -> String {
    encode(store, |locked| {
        let queries: Vec<_> =
            open_table(locked).listed.values().map(|shelf| shelf.state().type_id).collect();
        let is_sent =
            |state: &StateInfo| !state.is_persisted() && !queries.contains(&state.id.type_id);
        let encoded = store.encode_some(Rules::masked(), &is_sent)?;
        Ok(encoded.into_iter().map(|(found, json)| (found.label, json)).collect())
    })
}

/// The data of every listed query, likewise.
pub fn dehydrate_queries(store: &Store) -> String {
    encode(store, |locked| {
        let nodes = open_table(locked).rows.keys().copied().collect();
        Ok(records(locked, nodes))
    })
}

/// The data of those that a selector depends on.
pub fn dehydrate_selector(store: &Store, selector: &impl Select) -> String {
    encode(store, |locked| {
        let node = selector.__own_node(locked.graph.at(store.id))?;
        locked.graph.update(node);
        Ok(records(locked, locked.graph.followed_below(node)))
    })
}

/// Takes in what a server has sent. Until the executor's next turn, queries show just what they
/// showed there. An error goes to the unhandled-error hook.
pub fn hydrate(store: &Store, json: &str) {
    let (host, _untracked) = (Host::new(store), tracker::suspend());
    if let Err(error) = Snapshot::from_json(json).and_then(|snapshot| take_in(&host, snapshot)) {
        host.report(error);
    }
}

fn take_in(host: &Host, mut snapshot: Snapshot) -> Result<(), Error> {
    let locked = host.lock_open()?;
    let shelves: Vec<_> = open_table(&locked).listed.values().cloned().collect();
    if open_table(&locked).mode != Mode::Hydrating {
        set_mode(&locked, Mode::Hydrating);
    }
    // A later part of the page finds stored data on screen already.
    if !std::mem::replace(&mut open_table(&locked).has_hydrated, true) {
        park_stored(&locked);
    }
    for shelf in shelves {
        if let Some(json) = snapshot.take(&(shelf.state().name)()) {
            shelf.merge(&locked, json.get()).unwrap_or_else(|error| host.report(error));
        }
    }
    drop(locked);
    host.restore_masked(&snapshot, Cause::Restore)
}

fn park_stored(locked: &Locked) {
    let table = open_table(locked);
    let stored = table
        .rows
        .iter()
        .filter(|(_, row)| table.shelf(&row.entry).is_some_and(|it| it.is_persisted()));
    let nodes: Vec<_> = stored.map(|(&node, _)| node).collect();
    drop(table);
    nodes.into_iter().for_each(|node| _ = change(locked, node, |entry, _| entry.park()));
}

#[cfg(feature = "router")]
pub(crate) fn is_hydrating(host: &Host) -> bool {
    host.read_open().is_ok_and(|locked| {
        super::table::find_table(&locked).is_some_and(|it| it.mode == Mode::Hydrating)
    })
}

/// A query that cannot be sent is reported, and costs no other its place.
fn records(locked: &Locked, nodes: Vec<NodeId>) -> Vec<(String, String)> {
    let (table, mut by_query) = (open_table(locked), BTreeMap::new());
    for entry in nodes.into_iter().filter_map(|node| table.entry(node)) {
        // An error in making the record was reported when the data came.
        if let (Some(shelf), Ok(Some(record))) =
            (table.shelf(entry), entry.record(table.mode, None))
        {
            let (_, records) = by_query
                .entry((shelf.state().name)())
                .or_insert_with(|| (shelf.clone(), Vec::new()));
            records.push((entry.subject.clone(), record));
        }
    }
    drop(table);
    let encoded =
        by_query.into_iter().map(|(name, (shelf, records))| Ok((name, shelf.encode(records)?)));
    encoded
        .filter_map(|result| result.map_err(|error| locked.reporter.report(error)).ok())
        .collect()
}

/// After an error, which goes to the hook, the browser is sent nothing and fetches for itself.
fn encode(
    store: &Store,
    members: impl FnOnce(&Locked) -> Result<Vec<(String, String)>, Error>,
) -> String {
    let _untracked = tracker::suspend();
    let json = store.read_open().and_then(|locked| members(&locked)).and_then(|members| {
        let raw = members.into_iter().map(|(name, json)| Ok((name, RawValue::from_string(json)?)));
        let members = raw.collect::<serde_json::Result<BTreeMap<_, _>>>();
        members.and_then(|members| serde_json::to_string(&members)).map_err(Error::new)
    });
    json.unwrap_or_else(|error| {
        store.shared.reporter.report(error);
        "{}".to_owned()
    })
}
