//! Awaiting a query.

use std::fmt;
use std::marker::PhantomData;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use super::entry::{Entry, Mode};
use super::hooks::{ask_for_all_below, retry_failed_inputs};
use super::table::{Presence, Table, Wait, change, home, table};
use super::waiter::Waiter;
use crate::engine::{self, Locked, Shared};
use crate::graph::{Asker, NodeId, Value, tracker};
use crate::model::action::ActionId;
use crate::model::error::{CancelReason, Error, ErrorKind};
use crate::model::store_id::StoreId;

use crate::support::maps::FastSet;

/// What [`Store::fetch`](crate::Store::fetch) and [`Store::fetch_more`](crate::Store::fetch_more) return. Await it, or
/// [`wait`](Self::wait) for it. Until it is dropped or has its answer, it observes the query.
pub struct Fetching<T> {
    state: State,
    name: &'static str,
    data: PhantomData<fn() -> T>,
}

enum State {
    Ready(Result<Value, Error>),
    Waiting(Waiter),
    Taken,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Request {
    Fresh,
    NextPage,
}

impl<T: Send + Sync + 'static> Fetching<T> {
    pub(super) fn new(
        shared: &Arc<Shared>,
        store: StoreId,
        name: &'static str,
        request: Request,
        find: &dyn Fn(Asker<'_>) -> Result<NodeId, Error>,
    ) -> Self {
        let state =
            begin(shared, store, request, find).unwrap_or_else(|error| State::Ready(Err(error)));
        Self { state, name, data: PhantomData }
    }

    /// Blocks this thread until there is an answer.
    ///
    /// # Errors
    /// As for [`Store::fetch`](crate::Store::fetch). Where blocking could hang, it is an error too,
    /// as for [`Dispatch::wait`](crate::Dispatch::wait).
    #[track_caller]
    pub fn wait(mut self) -> Result<Arc<T>, Error> {
        if let Poll::Ready(result) =
            Pin::new(&mut self).poll(&mut Context::from_waker(Waker::noop()))
        {
            return result;
        }
        let State::Waiting(waiter) = &self.state else { unreachable!("it was pending") };
        match engine::where_blocking_hangs() {
            None => waiter.shared.scheduler.clone().block_on(self),
            Some(place) => Err(Error::misuse(format_args!(
                "`wait()` for query `{}` would hang in {place}: `.await` it",
                self.name
            ))),
        }
    }
}

fn begin(
    shared: &Arc<Shared>,
    store: StoreId,
    request: Request,
    find: &dyn Fn(Asker<'_>) -> Result<NodeId, Error>,
) -> Result<State, Error> {
    let (locked, _untracked) =
        (engine::lock_open(shared, store).map_err(as_cancellation)?, tracker::suspend());
    locked.graph.ensure_not_computing("fetch")?;
    let node = find(locked.graph.at(store))?;
    let may_look = !locked.graph.is_writing() && !locked.has_steps();
    if let Some(data) =
        (may_look && request == Request::Fresh).then(|| take_fresh(&locked, node)).flatten()
    {
        return Ok(State::Ready(Ok(data)));
    }
    let waiter = Waiter::new(&locked, store, node, true);
    let tripwire = waiter.tripwire;
    locked.add_step(Box::new(move |locked| ask(locked, tripwire, request)));
    Ok(State::Waiting(waiter))
}

/// Using the data counts as having observed it just now.
fn take_fresh(locked: &Locked, node: NodeId) -> Option<Value> {
    let node = home(locked, node);
    let mut table = table(locked);
    let is_live = table.mode == Mode::Live;
    let is_stale = |entry: &Entry| {
        entry.is_stale() || (is_live && entry.is_old_at(locked.scheduler.system_time()))
    };
    if any_input(locked, &table, node, is_stale) {
        return None;
    }
    let row = table.rows.get_mut(&node)?;
    let data = row.entry.fresh()?.clone();
    let ages = is_live && row.entry.old_from().is_some();
    if !ages && !matches!(row.presence, Presence::Kept { .. }) {
        return Some(data);
    }
    let now = locked.scheduler.system_time();
    if let Presence::Kept { since, .. } = &mut row.presence {
        *since = now;
    }
    (!ages || !row.entry.is_old_at(now)).then_some(data)
}

/// The queries that the one at `node` has its inputs from, if it has them all.
fn input_queries(locked: &Locked, table: &Table, node: NodeId) -> Vec<NodeId> {
    let inputs =
        table.entry(node).filter(|entry| entry.is_open()).and_then(|entry| entry.inputs.as_ref());
    if inputs.is_none_or(|inputs| inputs.all().is_empty()) {
        return Vec::new();
    }
    locked.graph.followed_below(node).into_iter().filter(|&other| other != node).collect()
}

fn any_input(locked: &Locked, table: &Table, node: NodeId, holds: impl Fn(&Entry) -> bool) -> bool {
    input_queries(locked, table, node).into_iter().filter_map(|input| table.entry(input)).any(holds)
}

fn ask(locked: &Locked, tripwire: NodeId, request: Request) {
    let Some(source) = table(locked).waits.get(&tripwire).map(|wait| wait.source) else { return };
    let (node, now) = (home(locked, source), locked.scheduler.system_time());
    let is_live = table(locked).mode == Mode::Live;
    let goal = change(locked, node, |entry, _| {
        if is_live {
            entry.age(now);
        }
        if request == Request::Fresh { entry.ask() } else { entry.ask_for_page() }
    });
    table(locked).waits.entry(tripwire).and_modify(|wait| wait.goal = goal);
    retry_failed_inputs(locked, node);
    let inputs = input_queries(locked, &table(locked), node);
    for input in inputs.into_iter().filter(|_| is_live) {
        if table(locked).entry(input).is_some_and(|it| it.is_stale() || it.is_old_at(now)) {
            change(locked, input, |entry, _| {
                entry.age(now);
                entry.ask()
            });
        }
    }
    ask_for_all_below(locked, source);
}

fn poll(waiter: &Waiter, name: &str, waker: &Waker) -> Result<Option<Value>, Error> {
    let (locked, _untracked) = (engine::lock(&waiter.shared)?, tracker::suspend());
    let closed = || Error::canceled(CancelReason::StoreClosed);
    let wait = table(&locked)
        .waits
        .get(&waiter.tripwire)
        .map(|it| (it.source, it.store, it.goal, it.began_at, it.is_reset));
    let (source, store, goal, began_at, is_reset) = wait.ok_or_else(closed)?;
    if locked.has_closed(store) {
        return Err(closed());
    }
    if is_reset {
        return Err(Error::canceled(CancelReason::StateReset));
    }
    if let Some(goal) = goal.filter(|_| !locked.graph.is_writing()) {
        let node = home(&locked, source);
        locked.graph.failure(source).map_or(Ok(()), Err)?;
        let table = table(&locked);
        if let Some(answer) = table.entry(node).and_then(|entry| entry.answer(goal))
            && !any_input(&locked, &table, node, |input| input.is_catching_up(table.mode, began_at))
        {
            return answer.map(Some);
        }
    }
    if table(&locked).mode == Mode::Served {
        return Err(Error::store(
            ErrorKind::TimedOut,
            format_args!("the page was sent without query `{name}`"),
        ));
    }
    if let Some(awaiter) = engine::polled_dispatch(&locked) {
        if waits_for(&locked, source, awaiter) {
            let message = format_args!(
                "a cycle: query `{name}` is awaited by something that its own fetch waits for"
            );
            return Err(Error::store(ErrorKind::Cycle, message));
        }
        table(&locked).waits.entry(waiter.tripwire).and_modify(|wait| wait.awaiter = Some(awaiter));
    }
    // The thread whose batch holds a fetch back may be blocked on this very caller.
    let mut table = table(&locked);
    table.is_impatient |= locked.graph.is_in_batch();
    table.release_held_back(&locked);
    drop(table);
    waiter.wake_on_change(&locked, waker);
    Ok(None)
}

/// Whether the value of `source` cannot come before that dispatch has ended.
fn waits_for(locked: &Locked, source: NodeId, dispatch: ActionId) -> bool {
    let table = table(locked);
    let (mut sources, mut seen, mut dispatches) =
        (vec![source], FastSet::default(), FastSet::default());
    while let Some(source) = sources.pop() {
        let own = table.home(source);
        for node in locked.graph.followed_below(source) {
            let entry = table.entry(node).filter(|entry| node == own || entry.fresh().is_none());
            if let Some(fetch) = entry.and_then(|entry| entry.fetch_id()) {
                engine::add_awaited(locked, fetch, &mut dispatches);
            }
        }
        if !dispatches.is_empty() && sources.is_empty() {
            let is_reached = |wait: &&Wait| wait.awaiter.is_some_and(|it| dispatches.contains(&it));
            let reached = table.waits.values().filter(is_reached).map(|wait| wait.source);
            sources.extend(reached.filter(|&source| seen.insert(source)));
        }
    }
    dispatches.contains(&dispatch)
}

fn as_cancellation(error: Error) -> Error {
    if error.kind() == ErrorKind::StoreClosed {
        Error::canceled(CancelReason::StoreClosed)
    } else {
        error
    }
}

impl<T: Send + Sync + 'static> Future for Fetching<T> {
    type Output = Result<Arc<T>, Error>;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let result = match std::mem::replace(&mut self.state, State::Taken) {
            State::Ready(result) => result,
            State::Waiting(waiter) => match poll(&waiter, self.name, cx.waker()).transpose() {
                Some(result) => result,
                None => {
                    self.state = State::Waiting(waiter);
                    return Poll::Pending;
                }
            },
            State::Taken => panic!("a `Fetching` was polled after it had given its result"),
        };
        Poll::Ready(result.map(|data| data.downcast().expect("a query keeps its type")))
    }
}

impl<T> fmt::Debug for Fetching<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fetching").field("query", &self.name).finish_non_exhaustive()
    }
}
