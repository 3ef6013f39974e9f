//! For adapters: waiting until a selector's queries have something to show.

use std::pin::Pin;
use std::task::{Context, Poll};

use super::entry::Mode;
use super::table::{Row, find_table, table};
use super::waiter::Waiter;
use crate::engine::{self, Locked};
use crate::graph::{NodeId, tracker};
use crate::select::Select;
use crate::store::Store;

/// Resolves once none of the queries is loading. It does not observe them.
pub struct Loading(Waiter);

/// `None` unless the selector depends on a query that is being fetched, and has neither data nor an
/// error to show meanwhile.
pub fn loading(store: &Store, selector: &impl Select) -> Option<Loading> {
    let (locked, _untracked) = (store.read_open().ok()?, tracker::suspend());
    let is_any_fetched =
        find_table(&locked).is_some_and(|it| !it.fetches.is_empty() || !it.held_back.is_empty());
    if !is_any_fetched || locked.graph.is_writing() || locked.graph.is_computing() {
        return None;
    }
    let node = selector.__own_node(locked.graph.at(store.id)).ok()?;
    is_loading(&locked, node).then(|| Loading(Waiter::new(&locked, store.id, node, false)))
}

fn is_loading(locked: &Locked, node: NodeId) -> bool {
    locked.graph.update(node);
    let table = table(locked);
    // On a server, data that came after the rendering would be sent with a page that lacks it.
    let is_loading = |row: &Row| {
        (row.entry.fetch_id().is_some() || row.is_held_back)
            && (row.entry.is_blank() || table.mode != Mode::Live)
    };
    locked
        .graph
        .followed_below(node)
        .iter()
        .filter_map(|node| table.rows.get(node))
        .any(|row| is_loading(row))
}

impl Future for Loading {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let Ok(locked) = engine::read(&self.0.shared) else { return Poll::Ready(()) };
        let _untracked = tracker::suspend();
        let source = table(&locked).waits.get(&self.0.tripwire).map(|wait| wait.source);
        if !source.is_some_and(|source| is_loading(&locked, source)) {
            return Poll::Ready(());
        }
        self.0.wake_on_change(&locked, cx.waker());
        Poll::Pending
    }
}
