//! What a `Store` and a `Ctx` can do to a query.

use std::sync::{Arc, OnceLock};

use super::definition::Key;
use super::entry::{Entry, Tick, Verdict};
use super::fetching::{Fetching, Request};
use super::handles::{QueryFamily, QuerySelector};
use super::hooks;
use super::inputs::Inputs;
use super::pages::Pages;
use super::table::{change, home, table};
use crate::engine::{self, Locked, Scope, Shared};
use crate::graph::{NodeId, Value, tracker};
use crate::model::action::ActionId;
use crate::model::optimistic::{Edit, Fate};
use crate::model::store_id::StoreId;
use crate::select::Select;
use crate::store::ctx::Ctx;
use crate::store::optimistic::{FATES, OptimisticEdit};
use crate::store::raise::OrRaise;
use crate::store::{Builder, Store};
use crate::support::platform::{MaybeSend, MaybeSync, Portable};

/// In a synchronous handler or an `update` closure, each of these takes effect when that returns,
/// as part of the same change.
impl Store {
    /// The query's data: at once if it is fresh, or else from a fetch, which it shares with every
    /// other caller and observer. Dropping the result gives up waiting.
    ///
    /// # Errors
    /// The query's own error, or that of an input. A cancellation if its guard is false, or the
    /// store is reset or closed. [`Cycle`](crate::ErrorKind::Cycle) if it would wait for itself.
    #[must_use = "a fetch that nobody awaits or observes is canceled"]
    pub fn fetch<K: Key, T: Send + Sync>(&self, query: QuerySelector<K, T>) -> Fetching<T> {
        fetch(&self.shared, self.id, &query, Request::Fresh)
    }

    /// Adds a page to an endless list, unless it is at its end. Calls made before that page is there
    /// share it. While the list is observed, the result need not be awaited.
    pub fn fetch_more<K: Key, T: Send + Sync>(
        &self,
        query: QuerySelector<K, Pages<T>>,
    ) -> Fetching<Pages<T>> {
        fetch(&self.shared, self.id, &query, Request::NextPage)
    }

    /// Makes the query stale, in every store of this tree. If it is observed it is fetched again,
    /// after any fetch that is under way.
    #[track_caller]
    pub fn refresh<K: Key, T>(&self, query: QuerySelector<K, T>) {
        refresh(&self.shared, self.id, query);
    }

    /// [Refreshes](Self::refresh) a query for all values of its parameters.
    #[track_caller]
    pub fn refresh_all<K: Key, T: 'static>(&self, query: impl Into<QueryFamily<K, T>>) {
        refresh_all(&self.shared, self.id, query.into());
    }

    /// Gives the query fresh data, such as a mutation's answer, and cancels a fetch that is under
    /// way. It does nothing while one of the query's inputs has no value.
    #[track_caller]
    pub fn put<K: Key, T: Send + Sync>(&self, query: QuerySelector<K, T>, data: T) {
        put(&self.shared, self.id, query, data, None);
    }
}

impl<S: 'static> Ctx<S> {
    /// Like [`Store::fetch`].
    #[must_use = "a fetch that nobody awaits or observes is canceled"]
    pub fn fetch<K: Key, T: Send + Sync>(&self, query: QuerySelector<K, T>) -> Fetching<T> {
        fetch(self.attempt.shared(), self.attempt.store(), &query, Request::Fresh)
    }

    /// Like [`Store::fetch_more`].
    pub fn fetch_more<K: Key, T: Send + Sync>(
        &self,
        query: QuerySelector<K, Pages<T>>,
    ) -> Fetching<Pages<T>> {
        fetch(self.attempt.shared(), self.attempt.store(), &query, Request::NextPage)
    }

    /// Like [`Store::refresh`].
    #[track_caller]
    pub fn refresh<K: Key, T>(&self, query: QuerySelector<K, T>) {
        refresh(self.attempt.shared(), self.attempt.store(), query);
    }

    /// Like [`Store::refresh_all`].
    #[track_caller]
    pub fn refresh_all<K: Key, T: 'static>(&self, query: impl Into<QueryFamily<K, T>>) {
        refresh_all(self.attempt.shared(), self.attempt.store(), query.into());
    }

    /// Like [`Store::put`]. Once the run has ended, it does nothing.
    ///
    /// If something else has changed an input of the query since this action was dispatched, `data`
    /// may be another user's, so the query is refreshed instead.
    #[track_caller]
    pub fn put<K: Key, T: Send + Sync>(&self, query: QuerySelector<K, T>, data: T) {
        let locked = engine::lock(self.attempt.shared()).or_raise();
        if self.attempt.begins_write(&locked) {
            put(
                self.attempt.shared(),
                self.attempt.store(),
                query,
                data,
                Some(self.attempt.dispatch()),
            );
        }
    }

    /// Like [`optimistic`](Self::optimistic), for a query's data. The edit stays on top of whatever
    /// is fetched meanwhile, also if there is no data yet, and goes when an input changes.
    ///
    /// If it is accepted while a fetch is under way, or after newer data has come, the query is
    /// fetched again, since only the server knows what came last.
    #[track_caller]
    pub fn optimistic_query<K: Key, T: Clone + Send + Sync>(
        &self,
        query: QuerySelector<K, T>,
        edit: impl Fn(&mut T) + MaybeSend + MaybeSync + 'static,
    ) -> OptimisticEdit<T> {
        let edit = Portable::new(edit);
        let edit = Edit::new(move |data: &mut Option<Value>| {
            if let Some(mut value) =
                data.as_ref().and_then(|data| data.downcast_ref::<T>()).cloned()
            {
                edit(&mut value);
                *data = Some(Arc::new(value));
            }
        });
        let pending = Arc::new(PendingEdit { edit, query: query.clone(), place: OnceLock::new() });
        let (attempt, locked) = (&self.attempt, engine::lock(self.attempt.shared()).or_raise());
        if attempt.begins_write(&locked) {
            for (ending, fate) in FATES {
                let pending = pending.clone();
                let verdict =
                    if fate == Fate::Accepted { Verdict::Accepted } else { Verdict::Refused };
                let end = move |scope: &Scope<'_>| {
                    _ = Shared::with_owner_of(&scope.resources.graph, |locked| {
                        pending.end(locked, verdict)
                    });
                };
                engine::add_undo(&locked, attempt, ending, Box::new(end));
            }
            let pending = pending.clone();
            fill(attempt.shared(), attempt.store(), query, move |locked, node| {
                change(locked, node, |entry, tick| {
                    _ = pending.place.set(Place {
                        node,
                        made_at: tick,
                        inputs: entry.inputs.clone(),
                    });
                    if pending.edit.fate() == Fate::Pending {
                        entry.add_edit(pending.edit.clone());
                    }
                });
            });
        }
        OptimisticEdit::new(attempt, move |locked, _, answer| {
            between_writes(locked, move |locked| {
                pending.end(locked, Verdict::Answered(Arc::new(answer)))
            });
        })
    }
}

impl Builder {
    /// Lists a query that has the `serde` or `persist` option, so that snapshots, storage and a
    /// server's page have its data.
    ///
    /// # Panics
    /// If it has neither.
    #[track_caller]
    pub fn query<K: 'static, T: 'static>(self, query: impl Into<QueryFamily<K, T>>) -> Self {
        let QueryFamily(definition) = query.into();
        let Some(listing) = &definition.listing else {
            panic!(
                "query `{}` has no JSON form: write `#[selector(serde)]`, or do not list it",
                definition.about.name
            );
        };
        (listing.list)(definition, self)
    }
}

struct PendingEdit<K: 'static, T: 'static> {
    edit: Edit<Option<Value>>,
    query: QuerySelector<K, T>,
    place: OnceLock<Place>,
}

/// Where and when an edit was put on, and for which inputs.
struct Place {
    node: NodeId,
    made_at: Tick,
    inputs: Option<Inputs>,
}

impl<K: Key, T> PendingEdit<K, T> {
    fn end(&self, locked: &Locked, verdict: Verdict) {
        let fate = if matches!(verdict, Verdict::Refused) { Fate::Refused } else { Fate::Accepted };
        if !self.edit.decide(fate) {
            return;
        }
        let Some(&Place { node, made_at, ref inputs }) = self.place.get() else { return };
        // The node may be another query's by now.
        if table(locked).entry(node).is_some_and(|entry| entry.has_edit(&self.edit)) {
            let now = locked.scheduler.system_time();
            change(locked, node, |entry, tick| {
                entry.end_edit(&self.edit, made_at, verdict, now, tick)
            });
        } else if fate == Fate::Accepted {
            // The inputs have changed. If they have come back, data fetched since may lack the edit.
            let lacks_it = |&node: &NodeId| {
                locked.graph.update(node);
                table(locked)
                    .entry(node)
                    .is_some_and(|entry| inputs.is_none() || entry.inputs == *inputs)
            };
            let (id, key) = (self.query.definition.about.id, &self.query.key);
            hooks::refresh(locked, |asker| {
                Vec::from_iter(asker.find_member(id, key).filter(lacks_it))
            });
        }
    }
}

fn fetch<K: Key, T: Send + Sync>(
    shared: &Arc<Shared>,
    store: StoreId,
    query: &QuerySelector<K, T>,
    request: Request,
) -> Fetching<T> {
    Fetching::new(shared, store, query.definition.about.name, request, &|asker| query.__node(asker))
}

#[track_caller]
fn refresh<K: Key, T>(shared: &Arc<Shared>, store: StoreId, query: QuerySelector<K, T>) {
    let (id, key) = (query.definition.about.id, query.key);
    in_store(shared, store, move |locked| {
        hooks::refresh(locked, |asker| Vec::from_iter(asker.find_member(id, &key)))
    });
}

#[track_caller]
fn refresh_all<K: Key, T>(shared: &Arc<Shared>, store: StoreId, query: QueryFamily<K, T>) {
    let id = query.0.about.id;
    in_store(shared, store, move |locked| hooks::refresh(locked, |asker| asker.members::<K>(id)));
}

#[track_caller]
fn put<K: Key, T: Send + Sync>(
    shared: &Arc<Shared>,
    store: StoreId,
    query: QuerySelector<K, T>,
    data: T,
    by: Option<ActionId>,
) {
    let (data, now) = (Arc::new(data), shared.scheduler.system_time());
    fill(shared, store, query, move |locked, node| {
        if by.is_some_and(|dispatch| table(locked).has_moved_on(locked, node, dispatch)) {
            change(locked, node, |entry, tick| entry.refresh(tick));
            return locked.graph.discard(data);
        }
        change(locked, node, |entry, tick| entry.put(data, now, tick));
    });
}

/// Calls `write` with the node whose entry stands for the query, once that knows its inputs.
#[track_caller]
fn fill<K: Key, T: Send + Sync>(
    shared: &Arc<Shared>,
    store: StoreId,
    query: QuerySelector<K, T>,
    write: impl FnOnce(&Locked, NodeId) + Send + 'static,
) {
    in_store(shared, store, move |locked| {
        let Ok(mut node) = query.__node(locked.graph.at(store)) else { return };
        let (known, mut filled) = (home(locked, node), Vec::new());
        if table(locked).entry(known).is_some_and(|entry| entry.inputs.is_some()) {
            return write(locked, known);
        }
        // Behind a false guard, a child has yet to find out whether it has its parent's inputs.
        loop {
            change(locked, node, |entry, _| entry.is_being_filled = true);
            locked.graph.update(node);
            filled.push(node);
            let Some(above) = table(locked).entry(node).and_then(Entry::sharer) else { break };
            node = above;
        }
        write(locked, node);
        for node in filled {
            change(locked, node, |entry, _| entry.is_being_filled = false);
        }
    });
}

/// A closed store takes no notice.
#[track_caller]
fn in_store(shared: &Arc<Shared>, store: StoreId, work: impl FnOnce(&Locked) + Send + 'static) {
    let locked = engine::lock(shared).or_raise();
    locked.graph.ensure_not_computing("change a query").or_raise();
    between_writes(&locked, move |locked| {
        if !locked.has_closed(store) {
            work(locked);
        }
    });
}

/// While a state is being written, a query's inputs are not to be had.
fn between_writes(locked: &Locked, work: impl FnOnce(&Locked) + Send + 'static) {
    if locked.graph.is_writing() || locked.has_steps() {
        return locked.add_step(Box::new(work));
    }
    let _untracked = tracker::suspend();
    work(locked);
}
