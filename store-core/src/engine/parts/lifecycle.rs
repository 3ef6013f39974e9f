//! The dispatches that are open, the runs that they wait for, and who awaits whom.

use std::mem;
use std::num::NonZeroU64;
use std::panic::Location;
use std::task::Waker;

use super::outcome::Outcome;
use super::status::Pending;
use crate::model::action::{ActionId, AnyAction};
use crate::model::error::CancelReason;
use crate::model::event::ActionEvent;
use crate::model::store_id::StoreId;
use crate::support::few::Few;
use crate::support::id_map::{IdMap, IdSet};
use crate::support::maps::FastMap;

/// A run is an asynchronous handler's work for a dispatch. Later ones have greater ids.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct RunId(pub(crate) u64);

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    /// The app's own.
    App,
    /// A step in the life of one store, which concerns no other.
    Store,
    /// The same, and it may never end, so that nothing waits for it.
    Background,
}

/// What is dispatched, by whom and where.
pub(crate) struct Request {
    /// `None` for a batch.
    pub(crate) action: Option<AnyAction>,
    pub(crate) parent: Option<ActionId>,
    pub(crate) location: &'static Location<'static>,
    /// The store that was asked.
    pub(crate) asker: StoreId,
    /// The one that it counts as dispatched in: for a declared action, the holder of its state.
    pub(crate) store: StoreId,
    pub(crate) purpose: Purpose,
}

enum Progress {
    /// It is queued, or plugins are being asked.
    Waiting,
    /// Its `dispatched` event has gone out.
    Started(Pending),
    Ended,
    /// Its callbacks have run, so its caller may have the outcome.
    Published,
}

/// A run that awaits a dispatch, and its depth in the thread's queue as it began to.
#[derive(Clone, Copy)]
pub(crate) struct Awaiter {
    pub(crate) run: RunId,
    pub(crate) depth: u32,
}

enum Caller {
    Holding,
    Awaiting(Waker, Option<Awaiter>),
    /// There is no `Dispatch`, so a failure need not wait to be reported.
    Gone,
}

/// One dispatch, or one batch. It stays until it is published and its caller is done with it.
pub(crate) struct DispatchRecord {
    pub(crate) request: Request,
    pub(crate) outcome: Outcome,
    progress: Progress,
    caller: Caller,
    /// Or members. Starting counts as one, so that it cannot end before it has them all.
    pending_handlers: u32,
    is_cancel_requested: bool,
    /// Its place in the list of the run that awaits it.
    awaited_at: u32,
    batch: Option<ActionId>,
    members: Option<Box<IdSet<ActionId>>>,
    /// By their aliases.
    runs: Few<RunId>,
}

/// What the lifecycle keeps of a run, and `T` for its owner.
pub(crate) struct RunRecord<T> {
    pub(crate) data: T,
    pub(crate) started_by: ActionId,
    /// Once it is shared or has handed over, its dispatches. Until then, that is the only one.
    pub(crate) sharers: Option<Box<IdSet<ActionId>>>,
    awaiting: Vec<ActionId>,
    /// The id that its dispatches know: that of the first run, when one takes over from another.
    alias: RunId,
}

/// A dispatch has its outcome.
pub(crate) struct Ended {
    pub(crate) pending: Option<Pending>,
    /// Its batch, which gets its error.
    pub(crate) batch: Option<(ActionId, Outcome)>,
    pub(crate) has_awaiter: bool,
}

/// Who has to hear of an outcome, and what there is to drop.
pub(crate) enum Published {
    Unawaited,
    Awaited(Waker, Option<Awaiter>),
    Abandoned(Option<(Option<AnyAction>, Outcome)>),
}

pub(crate) struct Lifecycle<T> {
    dispatches: IdMap<ActionId, DispatchRecord>,
    runs: IdMap<RunId, RunRecord<T>>,
    /// From an alias to its run, where the two differ.
    successors: FastMap<RunId, RunId>,
    dispatch_count: u64,
    run_count: u64,
    unpublished: usize,
}

impl<T> Default for Lifecycle<T> {
    fn default() -> Self {
        let (dispatches, runs, successors) = Default::default();
        Self { dispatches, runs, successors, dispatch_count: 0, run_count: 0, unpublished: 0 }
    }
}

impl DispatchRecord {
    pub(crate) fn is_started(&self) -> bool {
        !matches!(self.progress, Progress::Waiting)
    }

    pub(crate) fn start(&mut self, pending: Pending) {
        self.progress = Progress::Started(pending);
    }

    pub(crate) fn expect_handlers(&mut self, count: usize) {
        self.pending_handlers += count as u32;
    }

    /// Why it must not start after all. A plugin's delay can be canceled after its wait is over.
    pub(crate) fn cancel_reason(&self) -> Option<CancelReason> {
        let cut_off = self.outcome.error.as_ref().and_then(|error| error.cancel_reason().cloned());
        cut_off.or(self.is_cancel_requested.then_some(CancelReason::Requested))
    }

    /// Takes in one handler's outcome, and says whether that was the last. What is not needed
    /// stays in `outcome`, so a failure that no caller will see is reported when that is dropped.
    #[inline]
    pub(crate) fn end_handler(&mut self, outcome: &mut Outcome) -> bool {
        self.outcome.merge(outcome);
        if matches!(self.caller, Caller::Gone) && self.batch.is_none() {
            self.outcome.unclaimed = None;
        }
        self.pending_handlers -= 1;
        self.pending_handlers == 0
    }

    /// The last event that it has come to.
    pub(crate) fn event(&self, id: ActionId) -> Option<ActionEvent> {
        let Request { action, parent, location, asker, .. } = &self.request;
        let has_ended = matches!(self.progress, Progress::Ended);
        let end = has_ended.then(|| self.outcome.for_event());
        Some(ActionEvent::new(action.clone()?, id, *parent, (*asker, location), end))
    }

    pub(crate) fn batch(&self) -> Option<ActionId> {
        self.batch
    }

    pub(crate) fn members(&self) -> impl DoubleEndedIterator<Item = ActionId> {
        self.members.iter().flat_map(|members| members.ids())
    }

    pub(crate) fn awaiter(&self) -> Option<RunId> {
        if let Caller::Awaiting(_, Some(awaiter)) = self.caller { Some(awaiter.run) } else { None }
    }
}

impl<T> RunRecord<T> {
    fn sharers(&mut self) -> &mut IdSet<ActionId> {
        self.sharers.get_or_insert_with(|| {
            let mut sharers = Box::<IdSet<_>>::default();
            sharers.insert(self.started_by, ());
            sharers
        })
    }

    pub(crate) fn awaiting(&self) -> impl Iterator<Item = ActionId> {
        self.awaiting.iter().copied()
    }
}

/// Dispatches.
impl<T> Lifecycle<T> {
    #[inline]
    #[cfg(feature = "query")]
    pub(crate) fn latest_id(&self) -> Option<ActionId> {
        NonZeroU64::new(self.dispatch_count).map(ActionId)
    }

    pub(crate) fn next_id(&mut self) -> ActionId {
        self.dispatch_count += 1;
        ActionId(NonZeroU64::new(self.dispatch_count).expect("it counts from one"))
    }

    #[inline]
    pub(crate) fn open(&mut self, request: Request, batch: Option<ActionId>) -> ActionId {
        let id = self.next_id();
        self.unpublished += usize::from(request.purpose != Purpose::Background);
        if let Some(batch) = batch {
            let batch = self.dispatch(batch);
            batch.members.get_or_insert_default().insert(id, ());
            batch.pending_handlers += 1;
        }
        let record = DispatchRecord {
            request,
            outcome: Outcome::default(),
            progress: Progress::Waiting,
            caller: if batch.is_some() { Caller::Gone } else { Caller::Holding },
            pending_handlers: 1,
            is_cancel_requested: false,
            awaited_at: 0,
            batch,
            members: None,
            runs: Few::default(),
        };
        self.dispatches.insert(id, record);
        id
    }

    /// One that is not published yet, or that has a `Dispatch`.
    #[inline]
    pub(crate) fn dispatch(&mut self, id: ActionId) -> &mut DispatchRecord {
        self.dispatches.get_mut(id).expect("a dispatch outlives its handlers")
    }

    pub(crate) fn find_dispatch(&self, id: ActionId) -> Option<&DispatchRecord> {
        self.dispatches.get(id)
    }

    /// Its last handler has ended.
    #[inline]
    pub(crate) fn end(&mut self, id: ActionId) -> Ended {
        let record = self.dispatch(id);
        let pending = match mem::replace(&mut record.progress, Progress::Ended) {
            Progress::Started(pending) => Some(pending),
            _ => None,
        };
        let has_awaiter = record.awaiter().is_some();
        let Some(batch) = record.batch else { return Ended { pending, batch: None, has_awaiter } };
        let (error, unclaimed) = (record.outcome.error.clone(), record.outcome.unclaimed.take());
        self.dispatch(batch).members.as_mut().and_then(|members| members.remove(id));
        let outcome = Outcome { error, unclaimed, ..Outcome::default() };
        Ended { pending, batch: Some((batch, outcome)), has_awaiter }
    }

    #[inline]
    pub(crate) fn publish(&mut self, id: ActionId) -> Published {
        let record = self.dispatches.get_mut(id).expect("it is not published yet");
        self.unpublished -= usize::from(record.request.purpose != Purpose::Background);
        record.progress = Progress::Published;
        match mem::replace(&mut record.caller, Caller::Holding) {
            Caller::Holding => Published::Unawaited,
            Caller::Awaiting(waker, awaiter) => {
                self.stop_awaiting(id, awaiter.map(|awaiter| awaiter.run));
                Published::Awaited(waker, awaiter)
            }
            Caller::Gone => Published::Abandoned(self.take_if_published(id)),
        }
    }

    #[inline]
    pub(crate) fn take_if_published(
        &mut self,
        id: ActionId,
    ) -> Option<(Option<AnyAction>, Outcome)> {
        let record = self.dispatch(id);
        let Progress::Published = record.progress else { return None };
        let result = (record.request.action.take(), mem::take(&mut record.outcome));
        self.dispatches.discard(id);
        Some(result)
    }

    /// Says whether `awaiter` is new, and gives back the former waker.
    #[inline]
    pub(crate) fn await_outcome(
        &mut self,
        id: ActionId,
        waker: Waker,
        awaiter: Option<Awaiter>,
    ) -> (bool, impl Sized + use<T>) {
        let run = awaiter.map(|awaiter| awaiter.run);
        let record = self.dispatch(id);
        let before = record.awaiter();
        let former = mem::replace(&mut record.caller, Caller::Awaiting(waker, awaiter));
        if run == before {
            return (false, former);
        }
        self.stop_awaiting(id, before);
        if let Some(run) = run.and_then(|run| self.runs.get_mut(run)) {
            let place = run.awaiting.len() as u32;
            run.awaiting.push(id);
            self.dispatch(id).awaited_at = place;
        }
        (run.is_some(), former)
    }

    /// Nobody will await it. Returns what there is to drop, which reports a failure.
    #[inline]
    pub(crate) fn abandon(&mut self, id: ActionId) -> impl Sized + use<T> {
        let record = self.dispatch(id);
        let (before, is_published) =
            (record.awaiter(), matches!(record.progress, Progress::Published));
        let former =
            (mem::replace(&mut record.caller, Caller::Gone), record.outcome.unclaimed.take());
        self.stop_awaiting(id, before);
        (former, if is_published { self.take_if_published(id) } else { None })
    }

    /// Keeps it from starting, if it has not. Returns its members, which are to be canceled too.
    pub(crate) fn request_cancel(&mut self, id: ActionId) -> Vec<ActionId> {
        let Some(record) = self.dispatches.get_mut(id) else { return Vec::new() };
        record.is_cancel_requested = true;
        record.members().collect()
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.unpublished == 0
    }

    #[inline]
    fn stop_awaiting(&mut self, id: ActionId, run: Option<RunId>) {
        let Some(run) = run else { return };
        let place = self.dispatch(id).awaited_at;
        let Some(RunRecord { awaiting, .. }) = self.runs.get_mut(run) else { return };
        awaiting.swap_remove(place as usize);
        if let Some(&moved) = awaiting.get(place as usize) {
            self.dispatch(moved).awaited_at = place;
        }
    }
}

/// Runs.
impl<T> Lifecycle<T> {
    pub(crate) fn next_run_id(&self) -> RunId {
        RunId(self.run_count + 1)
    }

    /// The run gets [`Self::next_run_id`], and stands for one of the dispatch's pending handlers.
    #[inline]
    pub(crate) fn add_run(&mut self, dispatch: ActionId, data: T) {
        let id = self.next_run_id();
        self.run_count += 1;
        self.dispatch(dispatch).runs.push(id);
        let (sharers, awaiting) = Default::default();
        self.runs
            .insert(id, RunRecord { data, started_by: dispatch, sharers, awaiting, alias: id });
    }

    pub(crate) fn run(&self, id: RunId) -> Option<&RunRecord<T>> {
        self.runs.get(id)
    }

    pub(crate) fn run_data(&mut self, id: RunId) -> Option<&mut T> {
        self.runs.get_mut(id).map(|run| &mut run.data)
    }

    pub(crate) fn runs_where(&self, wanted: &dyn Fn(&T) -> bool) -> Vec<RunId> {
        self.runs.iter().filter(|(_, run)| wanted(&run.data)).map(|(id, _)| id).collect()
    }

    /// The live runs that a dispatch waits for.
    pub(crate) fn runs_of(&self, id: ActionId) -> Vec<RunId> {
        let mut runs = Vec::new();
        for &alias in self.dispatches.get(id).iter().flat_map(|record| record.runs.iter()) {
            let run = *self.successors.get(&alias).unwrap_or(&alias);
            if self
                .run(run)
                .is_some_and(|run| run.sharers.as_ref().is_none_or(|all| all.get(id).is_some()))
            {
                runs.push(run);
            }
        }
        runs
    }

    #[inline]
    pub(crate) fn remove_run(&mut self, id: RunId) -> Option<RunRecord<T>> {
        let run = self.runs.remove(id)?;
        if run.alias != id {
            self.successors.remove(&run.alias);
            if self.successors.is_empty() {
                self.successors = FastMap::default();
            }
        }
        Some(run)
    }

    /// Takes a dispatch out of a run that others share, and says whether they do.
    pub(crate) fn leave_shared_run(&mut self, dispatch: ActionId, run: RunId) -> bool {
        let sharers = self.runs.get_mut(run).and_then(|run| run.sharers.as_mut());
        if sharers.filter(|all| all.len() > 1).and_then(|all| all.remove(dispatch)).is_none() {
            return false;
        }
        if let Progress::Started(pending) = &mut self.dispatch(dispatch).progress {
            pending.pass_over();
        }
        true
    }

    /// Moves the dispatch of the `new` run to the `old` one.
    pub(crate) fn join(&mut self, new: RunId, old: RunId) -> Option<()> {
        let dispatch = mem::take(self.runs.get_mut(new)?.sharers()).oldest()?;
        let old = self.runs.get_mut(old)?;
        old.sharers().insert_anywhere(dispatch, ());
        let alias = old.alias;
        for run in self.dispatch(dispatch).runs.iter_mut().filter(|run| **run == new) {
            *run = alias;
        }
        Some(())
    }

    /// Moves all dispatches of the `old` run to the `new` one, without touching any of them.
    pub(crate) fn take_over(&mut self, new: RunId, old: RunId) -> Option<()> {
        self.join(new, old)?;
        let former = self.runs.get_mut(old)?;
        let (dispatches, alias) =
            (mem::take(former.sharers()), mem::replace(&mut former.alias, old));
        let successor = self.runs.get_mut(new)?;
        (*successor.sharers(), successor.alias) = (dispatches, alias);
        self.successors.insert(alias, new);
        Some(())
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    pub(crate) fn open(lifecycle: &mut Lifecycle<()>, batch: Option<ActionId>) -> ActionId {
        let (asker, store, purpose) = (StoreId::ROOT, StoreId::ROOT, Purpose::App);
        lifecycle.open(
            Request {
                action: None,
                parent: None,
                location: Location::caller(),
                asker,
                store,
                purpose,
            },
            batch,
        )
    }

    /// A dispatch with one run.
    pub(crate) fn open_run(lifecycle: &mut Lifecycle<()>) -> (ActionId, RunId) {
        let ids = (open(lifecycle, None), lifecycle.next_run_id());
        lifecycle.add_run(ids.0, ());
        ids
    }

    #[test]
    fn a_record_goes_once_it_is_published_and_its_caller_is_done() {
        let mut lifecycle = Lifecycle::default();
        let [awaited, dropped] = [(); 2].map(|()| open(&mut lifecycle, None));
        lifecycle.await_outcome(awaited, Waker::noop().clone(), None);
        lifecycle.abandon(dropped);
        assert!(lifecycle.take_if_published(awaited).is_none());
        assert!(
            matches!(lifecycle.publish(awaited), Published::Awaited(..)) && !lifecycle.is_idle()
        );
        assert!(
            matches!(lifecycle.publish(dropped), Published::Abandoned(Some(_)))
                && lifecycle.is_idle()
        );
        assert!(lifecycle.take_if_published(awaited).is_some() && lifecycle.dispatches.is_empty());
    }

    #[test]
    fn a_batch_gets_the_errors_of_its_members_and_cancels_those_left() {
        let mut lifecycle = Lifecycle::default();
        let batch = open(&mut lifecycle, None);
        let [first, second] = [(); 2].map(|()| open(&mut lifecycle, Some(batch)));
        let mut failure = Outcome { error: Some(crate::Error::new("no")), ..Outcome::default() };
        assert!(lifecycle.dispatch(first).end_handler(&mut failure));
        let (_, mut outcome) = lifecycle.end(first).batch.unwrap();
        assert!(outcome.error.is_some() && !lifecycle.dispatch(batch).end_handler(&mut outcome));
        assert_eq!(lifecycle.request_cancel(batch), [second]);
    }

    #[test]
    fn a_run_awaits_dispatches_in_any_order() {
        let mut lifecycle = Lifecycle::default();
        let (_, run) = open_run(&mut lifecycle);
        let [a, b, c] = [(); 3].map(|()| open(&mut lifecycle, None));
        for id in [c, a, b] {
            lifecycle.await_outcome(id, Waker::noop().clone(), Some(Awaiter { run, depth: 0 }));
        }
        lifecycle.publish(c);
        lifecycle.abandon(b);
        assert!(lifecycle.run(run).unwrap().awaiting().eq([a]));
    }

    #[test]
    fn sharers_follow_a_run_that_takes_over() {
        let mut lifecycle = Lifecycle::default();
        let (first, mut running) = open_run(&mut lifecycle);
        let mut sharers = vec![first];
        for _ in 0..3 {
            let (sharer, run) = open_run(&mut lifecycle);
            lifecycle.take_over(run, running);
            assert!(
                lifecycle
                    .remove_run(mem::replace(&mut running, run))
                    .unwrap()
                    .sharers
                    .unwrap()
                    .is_empty()
            );
            sharers.push(sharer);
        }
        assert!(sharers.iter().all(|&sharer| lifecycle.runs_of(sharer) == [running]));
        let left: Vec<_> =
            sharers.iter().map(|&id| lifecycle.leave_shared_run(id, running)).collect();
        assert_eq!((left, lifecycle.runs_of(first)), (vec![true, true, true, false], vec![]));
        lifecycle.remove_run(running);
        assert!(lifecycle.successors.is_empty());
    }
}
