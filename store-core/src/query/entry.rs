//! One query with its parameters given: its data, and the rules for when to fetch it.
//!
//! An entry decides and remembers. It dispatches nothing and sets no timer.

use std::any::{Any, TypeId};
use std::fmt::Debug;
use std::panic::Location;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use super::inputs::Inputs;
use super::rules::Rules;
use super::source::{Call, Extent, Gate, Reading};
use super::value::Progress;
use crate::engine::Locked;
use crate::graph::Value;
use crate::model::action::ActionId;
use crate::model::error::{CancelReason, Error, ErrorKind, contain};
use crate::model::optimistic::{Edit, Optimistic};
use crate::model::store_id::StoreId;

/// Timers and the time of day differ by less than this.
pub(super) const JITTER: Duration = Duration::from_micros(500);

/// A time of day this far ahead means that the clock has been set back.
pub(super) const SET_BACK: Duration = Duration::from_secs(1);

/// What does not depend on a query's types.
pub(super) struct About {
    pub(super) id: TypeId,
    pub(super) name: &'static str,
    /// What logs call its fetches.
    pub(super) action: &'static str,
    pub(super) location: &'static Location<'static>,
}

/// A query and its parameters, with the types erased.
pub(super) trait Subject: Any + Debug + Send + Sync {
    fn about(&self) -> &'static About;
    fn same(&self, a: &Value, b: &Value) -> bool;
    /// For an endless list: how many pages there are, and whether more follow.
    fn pages(&self, data: &Value) -> Option<(usize, bool)>;
    fn call(&self, locked: &Locked, store: StoreId, extent: Extent) -> Result<Call, Error>;
}

/// Orders what happens to the queries of a tree.
pub(super) type Tick = u64;

/// How the store is being used. In all but the first, time stands still for queries, so that a
/// server's page and the browser's first rendering of it agree.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Mode {
    #[default]
    Live,
    /// Each query is fetched once, until that moment.
    Serving(SystemTime),
    /// The server's wait is over.
    Served,
    Hydrating,
}

/// Confirmed data, as it is stored and sent with a page.
#[derive(Clone)]
#[cfg_attr(not(feature = "serde"), allow(dead_code))]
pub(super) struct Record {
    /// `None` for a failure on the server.
    pub(super) data: Option<Value>,
    pub(super) updated_at: SystemTime,
    pub(super) is_stale: bool,
    pub(super) has_failed: bool,
    pub(super) inputs: String,
}

/// The fetch that is under way.
struct Underway {
    id: ActionId,
    /// When the function was last called. What happened before that is in its answer.
    called_at: Option<Tick>,
    /// It keeps the pages that are there.
    is_append: bool,
    adds_page: bool,
}

/// What a caller of `fetch` or `fetch_more` waits for.
#[derive(Clone, Copy)]
pub(super) enum Goal {
    /// The outcome of a call from this tick on.
    Since(Tick),
    NextPage,
}

/// What an entry has given up, for its owner to dispose of.
#[derive(Default)]
pub(super) struct Leftovers {
    pub(super) fetches: Vec<ActionId>,
    pub(super) values: Vec<Box<dyn Send>>,
}

pub(super) struct Entry {
    pub(super) subject: Arc<dyn Subject>,
    pub(super) rules: Arc<Rules>,
    pub(super) store: StoreId,
    pub(super) gate: Gate,
    /// What the data and the fetch are for.
    pub(super) inputs: Option<Inputs>,
    /// A stored record, until the inputs that it is for come along.
    pub(super) offer: Option<Record>,
    /// Its record differs from the stored one.
    pub(super) is_unsaved: bool,
    /// It is about to get data from outside, which needs the inputs.
    pub(super) is_being_filled: bool,
    pub(super) leftovers: Leftovers,
    data: Optimistic<Option<Value>>,
    error: Option<Error>,
    updated_at: Option<SystemTime>,
    /// When the last fetch ended, either way.
    tried_at: Option<SystemTime>,
    is_old: bool,
    is_refreshed: bool,
    /// It is to be fetched as soon as it is observed and free to.
    is_wanted: bool,
    wants_page: bool,
    /// Someone awaits it, so even a server fetches it.
    is_asked: bool,
    fetch: Option<Underway>,
    refreshed_at: Tick,
    /// When the call was made whose outcome came last.
    answered_at: Tick,
    /// When that outcome came.
    ended_at: Tick,
    /// The confirmed data has in it something newer than the edits that were made before this.
    newer_than: Tick,
    /// When the confirmed data last changed.
    changed_at: Tick,
}

impl Entry {
    pub(super) fn new(subject: Arc<dyn Subject>, rules: Arc<Rules>, store: StoreId) -> Self {
        Self {
            subject,
            rules,
            store,
            gate: Gate::Waiting { is_fetching: false },
            inputs: None,
            offer: None,
            is_unsaved: false,
            is_being_filled: false,
            leftovers: Leftovers::default(),
            data: Optimistic::default(),
            error: None,
            updated_at: None,
            tried_at: None,
            is_old: false,
            is_refreshed: false,
            is_wanted: false,
            wants_page: false,
            is_asked: false,
            fetch: None,
            refreshed_at: 0,
            answered_at: 0,
            ended_at: 0,
            newer_than: 0,
            changed_at: 0,
        }
    }

    pub(super) fn data(&self) -> Option<&Value> {
        self.data.as_ref()
    }

    pub(super) fn has_failed(&self) -> bool {
        self.error.is_some()
    }

    pub(super) fn is_stale(&self) -> bool {
        self.data.is_some() && (self.is_old || self.is_refreshed)
    }

    /// It has neither data nor an error.
    pub(super) fn is_blank(&self) -> bool {
        self.data.is_none() && self.error.is_none()
    }

    /// Whether there is anything to keep.
    pub(super) fn has_content(&self) -> bool {
        !self.is_blank() || self.data.is_pending() || self.offer.is_some() || self.fetch.is_some()
    }

    pub(super) fn has_edits(&self) -> bool {
        self.data.is_pending()
    }

    /// An edit goes with the inputs that it was made for.
    pub(super) fn has_edit(&self, edit: &Edit<Option<Value>>) -> bool {
        self.data.has(edit)
    }

    pub(super) fn fetch_id(&self) -> Option<ActionId> {
        self.fetch.as_ref().map(|fetch| fetch.id)
    }

    pub(super) fn is_open(&self) -> bool {
        matches!(self.gate, Gate::Open)
    }

    /// `is_due` if a fetch is only waiting for a batch to end.
    pub(super) fn progress(&self, mode: Mode, is_due: bool) -> Progress {
        let is_fetching = match self.gate {
            Gate::Waiting { is_fetching } => is_fetching,
            Gate::Open if mode == Mode::Live => self.fetch.is_some() || is_due,
            Gate::Open => self.is_blank(),
            _ => false,
        };
        let error = match &self.gate {
            Gate::Failed(error) => Some(error.clone()),
            _ if mode == Mode::Live => self.error.clone(),
            _ => self.has_failed().then(failed_on_the_server),
        };
        let is_blocked = matches!(self.gate, Gate::Blocked);
        Progress {
            error,
            updated_at: self.updated_at,
            is_fetching,
            is_stale: self.is_stale(),
            is_blocked,
        }
    }

    /// Forgets all that it has and does.
    pub(super) fn clear(&mut self) {
        self.cancel();
        let blank = Self::new(self.subject.clone(), self.rules.clone(), self.store);
        let old = std::mem::replace(self, blank);
        self.is_unsaved = old.is_unsaved || !old.is_blank() || old.offer.is_some();
        (self.gate, self.inputs, self.leftovers) = (old.gate, old.inputs, old.leftovers);
        self.leftovers.values.push(Box::new((old.data, old.error, old.offer)));
    }
}

/// What the guard and the inputs do to it.
impl Entry {
    /// Says whether it has come to have stored data, or a way to fetch.
    pub(super) fn take_reading(&mut self, Reading { gate, inputs, is_complete }: Reading) -> bool {
        let inputs = is_complete.then_some(inputs);
        if self.inputs.is_some() && inputs != self.inputs {
            let offer = self.offer.take();
            self.clear();
            self.offer = offer;
        }
        self.inputs = inputs;
        let was_open = self.is_open();
        // The members of a cycle would tell each other of its new wording for ever.
        let is_known = matches!((&self.gate, &gate), (Gate::Failed(old), Gate::Failed(new))
            if old.kind() == ErrorKind::Cycle && new.kind() == ErrorKind::Cycle);
        if !is_known {
            self.gate = gate;
        }
        if !self.is_open() {
            self.is_wanted |= self.cancel();
        }
        let has_first_data = self.take_offer();
        has_first_data || (self.is_open() && !was_open)
    }

    /// Says whether that has given it its first data or error.
    fn take_offer(&mut self) -> bool {
        let is_for_these = |offer: &mut Record| {
            self.inputs
                .as_ref()
                .is_some_and(|it| it.to_json().is_ok_and(|json| json == offer.inputs))
        };
        let Some(offer) = self.offer.take_if(is_for_these) else { return false };
        let was_blank = self.is_blank();
        if let Some(data) = offer.data {
            if self.set_data(data) {
                self.error = None;
            }
            (self.updated_at, self.is_old) = (Some(offer.updated_at), false);
        }
        (self.tried_at, self.is_refreshed) = (Some(offer.updated_at), offer.is_stale);
        if offer.has_failed {
            self.error = Some(failed_on_the_server());
        }
        was_blank
    }

    /// `None` if there is nothing to store. Only a server tells of failures.
    #[cfg_attr(not(feature = "serde"), allow(dead_code))]
    pub(super) fn record(&self, mode: Mode) -> Result<Option<Record>, Error> {
        let has_failed = self.has_failed() && matches!(mode, Mode::Serving(_) | Mode::Served);
        let data = self.data.confirmed().clone();
        let (Some(inputs), Some(updated_at)) = (&self.inputs, self.updated_at.or(self.tried_at))
        else {
            return Ok(self.offer.clone());
        };
        if data.is_none() && !has_failed {
            return Ok(self.offer.clone());
        }
        Ok(Some(Record {
            data,
            updated_at,
            is_stale: self.is_stale(),
            has_failed,
            inputs: inputs.to_json()?,
        }))
    }
}

/// What time and observers do to it.
impl Entry {
    /// Data from the future is of unknown age: the clock has been set back.
    pub(super) fn age(&mut self, now: SystemTime) {
        self.is_old |= self.is_old_at(now);
        if self.tried_at.is_some_and(|at| at > now + SET_BACK) {
            self.tried_at = Some(now);
        }
    }

    /// Whether it is time for [`age`](Self::age) to make it stale.
    pub(super) fn is_old_at(&self, now: SystemTime) -> bool {
        let is_from_the_future = self.updated_at.is_some_and(|at| at > now + SET_BACK);
        self.old_from().is_some_and(|from| from <= now + JITTER || is_from_the_future)
    }

    /// When its data turns stale, unless it has.
    pub(super) fn old_from(&self) -> Option<SystemTime> {
        self.updated_at.filter(|_| !self.is_old)?.checked_add(self.rules.stale?)
    }

    pub(super) fn poll_at(&self) -> Option<SystemTime> {
        self.tried_at
            .filter(|_| self.fetch.is_none() && !self.is_wanted)?
            .checked_add(self.rules.every?)
    }

    pub(super) fn poll(&mut self) {
        self.is_wanted = true;
    }

    /// It has come to be observed.
    pub(super) fn greet(&mut self) {
        self.is_wanted |= self.fetch.is_none() && (self.is_stale() || self.has_failed());
    }

    /// Another observer has joined, at `tick` or later. After a failure it starts nothing, since it
    /// may be there to show that failure.
    pub(super) fn greet_another(&mut self, tick: Tick, now: SystemTime) {
        let is_stale = self.is_stale() || self.is_old_at(now);
        self.is_wanted |=
            self.fetch.is_none() && is_stale && !self.has_failed() && self.ended_at < tick;
    }

    /// Nobody observes it any more.
    pub(super) fn abandon(&mut self) {
        self.cancel();
        (self.wants_page, self.is_asked) = (false, false);
    }

    pub(super) fn refresh(&mut self, tick: Tick) {
        self.is_unsaved |= self.data.is_some() && !self.is_refreshed;
        (self.is_refreshed, self.is_wanted, self.refreshed_at) = (true, true, tick);
        if let Some(offer) = &mut self.offer {
            (offer.is_stale, self.is_unsaved) = (true, true);
        }
        // A new page would not fit the old ones, and a debounce starts over.
        let is_debouncing =
            |fetch: &Underway| fetch.called_at.is_none() && self.rules.debounce.is_some();
        if self.fetch.as_ref().is_some_and(|fetch| fetch.is_append || is_debouncing(fetch)) {
            self.cancel();
        }
    }
}

/// Fetching.
impl Entry {
    /// Whether it is to be fetched if it is observed. `is_sent` if a server's page would have it.
    pub(super) fn is_due(&self, mode: Mode, is_sent: bool) -> bool {
        let is_needed = match mode {
            Mode::Live => self.is_blank() || self.is_wanted || self.wants_page,
            Mode::Serving(_) => self.is_asked || (self.is_blank() && is_sent),
            Mode::Served | Mode::Hydrating => false,
        };
        is_needed && self.is_open() && self.fetch.is_none()
    }

    /// What a fetch that starts now is for.
    pub(super) fn extent(&self) -> Extent {
        let data = self.data.confirmed().as_ref();
        let count = data.and_then(|data| self.subject.pages(data)).map_or(0, |(count, _)| count);
        if self.wants_page && count > 0 && !self.is_wanted && !self.is_refreshed {
            return Extent { after: data.cloned(), count: 1 };
        }
        Extent { after: None, count: (count + usize::from(self.wants_page)).max(1) }
    }

    pub(super) fn start(&mut self, id: ActionId, extent: &Extent) {
        let is_append = extent.after.is_some();
        self.fetch = Some(Underway { id, called_at: None, is_append, adds_page: self.wants_page });
        (self.is_wanted, self.is_asked) = (false, false);
    }

    /// Says whether this fetch is still its own.
    pub(super) fn note_call(&mut self, id: ActionId, tick: Tick) -> bool {
        let Some(fetch) = self.fetch.as_mut().filter(|fetch| fetch.id == id) else { return false };
        (fetch.called_at, self.is_wanted, self.is_asked) = (Some(tick), false, false);
        true
    }

    /// Takes the outcome of its fetch, or the reason why none could start.
    pub(super) fn land(&mut self, result: Result<Value, Error>, now: SystemTime, tick: Tick) {
        let fetch = self.fetch.take();
        let called_at = fetch.as_ref().and_then(|fetch| fetch.called_at).unwrap_or(tick);
        if called_at == tick {
            (self.is_wanted, self.is_asked) = (false, false);
        }
        self.wants_page &= result.is_ok() && !fetch.as_ref().is_some_and(|fetch| fetch.adds_page);
        (self.answered_at, self.ended_at, self.tried_at, self.is_unsaved) =
            (called_at, tick, Some(now), true);
        let data = match result {
            Ok(data) => data,
            Err(error) => return self.leftovers.values.push(Box::new(self.error.replace(error))),
        };
        if self.set_data(data) {
            (self.newer_than, self.changed_at) = (tick, tick);
        }
        self.error = None;
        self.wants_page &= self.has_more();
        // A list is as old as its first page.
        if !fetch.is_some_and(|fetch| fetch.is_append) {
            (self.updated_at, self.is_old) = (Some(now), false);
            self.is_refreshed = self.refreshed_at > called_at;
        }
    }

    /// Has it fetched unless it is fresh, and says what to wait for.
    pub(super) fn ask(&mut self) -> Goal {
        if self.data.is_none() || self.is_stale() {
            if self.fetch.as_ref().is_some_and(|fetch| fetch.is_append) {
                self.cancel();
            }
            self.is_wanted |= self.fetch.is_none();
            self.is_asked = self.is_wanted;
        }
        Goal::Since(self.refreshed_at.max(self.answered_at) + 1)
    }

    pub(super) fn ask_for_page(&mut self) -> Goal {
        if self.data.is_none() {
            return self.ask();
        }
        self.wants_page = self.has_more();
        self.is_asked |= self.wants_page && self.fetch.is_none();
        Goal::NextPage
    }

    /// The data, if nothing need be fetched for it.
    pub(super) fn fresh(&self) -> Option<&Value> {
        self.data().filter(|_| self.is_open() && !self.is_stale())
    }

    /// What to tell a caller, unless that has to go on waiting.
    pub(super) fn answer(&self, goal: Goal) -> Option<Result<Value, Error>> {
        match &self.gate {
            Gate::Open => {}
            Gate::Blocked => return Some(Err(Error::canceled(CancelReason::Guard))),
            Gate::Failed(error) => return Some(Err(error.clone())),
            Gate::Waiting { .. } | Gate::Shared(_) => return None,
        }
        let is_at_rest = self.fetch.is_none() && !self.is_wanted && !self.wants_page;
        let is_reached = match goal {
            Goal::Since(tick) => self.answered_at >= tick,
            Goal::NextPage => !self.wants_page,
        };
        let outcome = || self.error.clone().map(Err).or_else(|| self.data().cloned().map(Ok));
        if is_reached || is_at_rest { outcome() } else { None }
    }

    /// Says whether there was one.
    pub(super) fn cancel(&mut self) -> bool {
        let id = self.fetch.take().map(|fetch| fetch.id);
        self.leftovers.fetches.extend(id);
        id.is_some()
    }

    fn has_more(&self) -> bool {
        let pages = self.data.confirmed().as_ref().and_then(|data| self.subject.pages(data));
        pages.is_some_and(|(_, has_more)| has_more)
    }
}

/// Data from outside.
impl Entry {
    pub(super) fn put(&mut self, data: Value, now: SystemTime, tick: Tick) {
        if self.inputs.is_some() {
            self.set_data(data);
            self.note_answer(now, tick);
            (self.newer_than, self.changed_at) = (tick, tick);
        }
    }

    pub(super) fn add_edit(&mut self, edit: Edit<Option<Value>>) {
        if self.inputs.is_some() {
            self.data.add(edit);
        }
    }

    /// The edit, which was made at `made_at`, has been refused or accepted, perhaps with an `answer`.
    pub(super) fn end_edit(
        &mut self,
        edit: &Edit<Option<Value>>,
        made_at: Tick,
        verdict: Verdict,
        now: SystemTime,
        tick: Tick,
    ) {
        // Which of two things the server did last, only the server can say.
        let is_in_doubt = self.is_refreshed
            || match &verdict {
                // It may lack what has been accepted or fetched since it was asked for.
                Verdict::Answered(answer) => {
                    (self.fetch.is_some() && self.data.is_some())
                        || (self.changed_at > made_at && !self.expects(edit, answer))
                }
                _ => self.fetch.is_some() || self.newer_than > made_at,
            };
        let wants_page = self.wants_page;
        self.leftovers.values.push(Box::new(self.data.confirmed().clone()));
        match verdict {
            Verdict::Refused => return self.data.settle(),
            Verdict::Accepted => self.data.settle(),
            Verdict::Answered(answer) => {
                let answer = self.or_same(answer);
                self.data.confirm(edit, Some(answer));
                self.note_answer(now, tick);
            }
        }
        (self.newer_than, self.changed_at, self.is_unsaved) =
            (self.newer_than.max(made_at), tick, true);
        if is_in_doubt {
            self.cancel();
            self.refresh(tick);
        }
        self.wants_page = wants_page && self.has_more();
    }

    /// Whether `answer` is just the confirmed data with the edit in it.
    fn expects(&self, edit: &Edit<Option<Value>>, answer: &Value) -> bool {
        let mut expected = self.data.confirmed().clone();
        let compare = || {
            edit.apply(&mut expected);
            expected.is_some_and(|expected| self.subject.same(&expected, answer))
        };
        contain(&"", compare) == Ok(true)
    }

    fn note_answer(&mut self, now: SystemTime, tick: Tick) {
        self.cancel();
        (self.updated_at, self.tried_at, self.error) = (Some(now), Some(now), None);
        (self.is_old, self.is_refreshed, self.is_wanted, self.is_asked) =
            (false, false, false, false);
        (self.answered_at, self.ended_at, self.wants_page, self.is_unsaved) =
            (tick, tick, false, true);
    }

    /// Says whether it differs from the confirmed data, which otherwise stays the same allocation.
    fn set_data(&mut self, data: Value) -> bool {
        let (data, old) = (self.or_same(data), self.data.confirmed().clone());
        if old.as_ref().is_some_and(|old| Arc::ptr_eq(old, &data)) {
            return false;
        }
        self.data.set_confirmed(Some(data));
        self.leftovers.values.push(Box::new(old));
        true
    }

    /// The confirmed data if `data` equals it, or else `data`.
    fn or_same(&mut self, data: Value) -> Value {
        let is_same = |old: &Value| contain(&"", || self.subject.same(old, &data)) == Ok(true);
        match self.data.confirmed().clone().filter(is_same) {
            Some(old) => {
                self.leftovers.values.push(Box::new(data));
                old
            }
            None => data,
        }
    }
}

/// How an optimistic edit has ended.
pub(super) enum Verdict {
    Refused,
    Accepted,
    Answered(Value),
}

/// A failure's own text may tell more than a page should, so only the server's log has it.
fn failed_on_the_server() -> Error {
    static ERROR: std::sync::LazyLock<Error> =
        std::sync::LazyLock::new(|| Error::new("the data could not be loaded"));
    ERROR.clone()
}
