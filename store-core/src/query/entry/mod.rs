//! One query with its parameters given: its data, and the rules for when to fetch it.
//!
//! An entry decides and remembers. It dispatches nothing and sets no timer.

mod edits;
mod fetching;
mod inputs;

use std::any::{Any, TypeId};
use std::fmt::Debug;
use std::panic::Location;
use std::sync::Arc;
use std::time::SystemTime;

use crate::engine::Locked;
use crate::graph::{NodeId, Value};
use crate::model::action::ActionId;
use crate::model::error::{Error, contain};
use crate::model::optimistic::{Edit, Optimistic};
use crate::model::store_id::StoreId;
use crate::query::clock::{SET_BACK, is_old};
use crate::query::inputs::Inputs;
use crate::query::rules::Rules;
use crate::query::source::{Call, Extent, Gate};
use crate::query::value::Progress;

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
    #[cfg_attr(not(feature = "serde"), allow(dead_code))]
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
    /// Since when nobody has observed it, if it is persisted.
    pub(super) left_at: Option<SystemTime>,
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
    /// What storage has, while a page that the server made without it is hydrated.
    pub(super) parked: Option<Record>,
    /// When the `keep` of a stored record began, until the table has taken note.
    pub(super) left_at: Option<SystemTime>,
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
            parked: None,
            left_at: None,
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
        !self.is_blank()
            || self.data.is_pending()
            || self.offer.is_some()
            || self.parked.is_some()
            || self.fetch.is_some()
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

    /// In a child, the parent's node if that stands for it.
    pub(super) fn sharer(&self) -> Option<NodeId> {
        if let Gate::Shared(above) = self.gate { Some(above) } else { None }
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
        self.leftovers.values.push(Box::new((old.data, old.error, old.offer, old.parked)));
    }
}

/// What time and observers do to it.
impl Entry {
    pub(super) fn age(&mut self, now: SystemTime) {
        self.is_old |= self.is_old_at(now);
        if self.tried_at.is_some_and(|at| at > now + SET_BACK) {
            self.tried_at = Some(now);
        }
    }

    /// Whether it is time for [`age`](Self::age) to make it stale.
    pub(super) fn is_old_at(&self, now: SystemTime) -> bool {
        let aging = self.updated_at.filter(|_| !self.is_old).zip(self.rules.stale);
        aging.is_some_and(|(updated_at, stale)| is_old(updated_at, stale, now))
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

/// Keeping equal data.
impl Entry {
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
