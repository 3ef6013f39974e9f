//! What a query's generated code reads its inputs through, and hands its call to.

use std::marker::PhantomData;
use std::sync::Arc;

use super::inputs::{Input, Inputs, ToJson};
use super::pages::Pages;
use super::value::Query;
use crate::engine::{Failure, Locked};
use crate::graph::{Asker, NodeId, Value};
use crate::model::error::{Error, ErrorKind};
use crate::select::Select;
use crate::support::platform::{BoxFuture, MaybeSend, boxed};

/// The call of a query's function, yet to be polled.
pub struct Call(pub(super) BoxFuture<Result<Value, Failure>>);

/// Why generated code has stopped short of the call.
pub struct Halt(Gate);

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self(Gate::Failed(error))
    }
}

/// Whether the guard and the inputs allow a fetch.
#[derive(Clone)]
pub(super) enum Gate {
    Open,
    /// A guard is false.
    Blocked,
    /// An input is a query that has no data yet.
    Waiting {
        is_fetching: bool,
    },
    Failed(Error),
    /// In a child: this node of the parent stands for the query.
    Shared(NodeId),
}

/// What an endless list is to fetch. Other queries have one page.
#[derive(Clone)]
pub(super) struct Extent {
    /// The pages to add to, if it does not start over.
    pub(super) after: Option<Value>,
    pub(super) count: usize,
}

pub(super) enum Purpose {
    Look(Look),
    Fetch(Extent),
}

pub(super) struct Look {
    pub(super) behind_guard: BehindGuard,
    /// Whether the observers of the query come to observe what is read.
    pub(super) observes: bool,
}

/// How far to go on after a false guard, which the `#[select]` expressions may count on.
#[derive(Clone)]
pub(super) enum BehindGuard {
    Stop,
    /// There is data for these inputs: up to the first that has changed.
    Compare(Inputs),
    /// Data from outside needs all of them.
    Read,
}

/// The guard and the inputs at one moment.
pub(super) struct Reading {
    pub(super) gate: Gate,
    pub(super) inputs: Inputs,
    /// False if it has stopped before the last input.
    pub(super) is_complete: bool,
    /// The selector that it read last.
    pub(super) last: Option<NodeId>,
}

/// One pass through the generated code of a query whose data is a `T`.
pub struct Source<'a, T> {
    locked: &'a Locked,
    asker: Asker<'a>,
    purpose: Purpose,
    inputs: Vec<Input>,
    last: Option<NodeId>,
    is_blocked: bool,
    is_complete: bool,
    data: PhantomData<fn(T)>,
}

impl<'a, T: Send + Sync + 'static> Source<'a, T> {
    pub(super) fn new(locked: &'a Locked, asker: Asker<'a>, purpose: Purpose) -> Self {
        Self {
            locked,
            asker,
            purpose,
            inputs: Vec::new(),
            last: None,
            is_blocked: false,
            is_complete: false,
            data: PhantomData,
        }
    }

    /// Fails if the inputs cannot be read just now, which says nothing about their values.
    pub(super) fn into_reading(self, Halt(gate): Halt) -> Result<Reading, Error> {
        let gate = match gate {
            Gate::Failed(error)
                if error.kind() == ErrorKind::Misuse && self.asker.graph.is_writing() =>
            {
                return Err(error);
            }
            _ if self.is_blocked => Gate::Blocked,
            gate => gate,
        };
        Ok(Reading {
            gate,
            inputs: Inputs::new(self.inputs),
            is_complete: self.is_complete,
            last: self.last,
        })
    }

    /// The `guard(select = ..)` option.
    pub fn guard(&mut self, selector: impl Select<Value = bool>) -> Result<(), Halt> {
        self.is_blocked = !*self.select(selector)?;
        match &mut self.purpose {
            _ if !self.is_blocked => Ok(()),
            Purpose::Fetch(_) | Purpose::Look(Look { behind_guard: BehindGuard::Stop, .. }) => {
                Err(Halt(Gate::Blocked))
            }
            Purpose::Look(look) => {
                look.observes = false;
                Ok(())
            }
        }
    }

    /// The value of a `#[select]` parameter.
    pub fn select<Q: Select>(&mut self, selector: Q) -> Result<Arc<Q::Value>, Error> {
        let node = *self.last.insert(selector.__node(self.asker)?);
        match self.purpose {
            Purpose::Look(Look { observes: false, .. }) => self.asker.glance(node),
            _ => self.asker.graph.share(node),
        }
    }

    /// Follows the last input, and gives the parameters. Only a fetch gets past it.
    pub fn begin<K: Clone>(&mut self, key: &K) -> Result<K, Halt> {
        self.is_complete = true;
        match self.purpose {
            Purpose::Look(_) => Err(Halt(Gate::Open)),
            Purpose::Fetch(_) => Ok(key.clone()),
        }
    }

    /// The value of an `#[inject]` parameter.
    pub fn service<S: ?Sized + 'static>(&self) -> Result<Arc<S>, Error> {
        self.locked.services.get(self.asker)
    }

    /// The end of the generated code.
    pub fn call(
        &self,
        call: impl Future<Output = Result<T, Failure>> + MaybeSend + 'static,
    ) -> Result<Call, Halt> {
        Ok(Call(boxed(async { Ok(Arc::new(call.await?) as Value) })))
    }

    /// Counts `value`, which is from the selector that was read last, among the inputs.
    pub(crate) fn add<V: PartialEq + Send + Sync + 'static>(
        &mut self,
        value: Arc<V>,
        to_json: Option<ToJson>,
    ) -> Result<(), Halt> {
        self.inputs.push(Input::new(self.last.expect("it has been selected"), value, to_json));
        match &self.purpose {
            Purpose::Look(Look { behind_guard: BehindGuard::Compare(known), .. })
                if self.is_blocked && !known.all().starts_with(&self.inputs) =>
            {
                Err(Halt(Gate::Blocked))
            }
            _ => Ok(()),
        }
    }
}

impl<P: Clone + Send + Sync + 'static> Source<'_, Pages<P>> {
    /// The end of the generated code of an endless list.
    pub fn call_pages<C: MaybeSend + 'static, F>(
        &self,
        next: fn(&P) -> Option<C>,
        fetch: impl Fn(Option<C>) -> F + MaybeSend + 'static,
    ) -> Result<Call, Halt>
    where
        F: Future<Output = Result<P, Failure>> + MaybeSend + 'static,
    {
        let Purpose::Fetch(Extent { after, count }) = &self.purpose else {
            return Err(Halt(Gate::Open));
        };
        let kept = after.as_ref().and_then(|pages| pages.downcast_ref::<Pages<P>>());
        self.call(Pages::load(
            kept.map(|pages| pages.to_vec()).unwrap_or_default(),
            *count,
            next,
            fetch,
        ))
    }
}

impl Halt {
    /// For a fetch, which has found the gate open a moment ago.
    pub(super) fn into_error(self) -> Error {
        match self.0 {
            Gate::Failed(error) => error,
            _ => Error::canceled(crate::model::error::CancelReason::Guard),
        }
    }
}

impl<T> Query<T> {
    /// All that counts of a query as the input of another.
    pub(crate) fn as_input(&self) -> Result<Arc<T>, Halt> {
        let gate = match (&self.data, self.error()) {
            (Some(data), _) => return Ok(data.clone()),
            _ if self.progress.is_blocked => Gate::Blocked,
            (None, Some(error)) if !self.is_fetching() => Gate::Failed(error.clone()),
            _ => Gate::Waiting { is_fetching: self.is_fetching() },
        };
        Err(Halt(gate))
    }
}

impl BehindGuard {
    /// Far enough for both.
    pub(super) fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Stop, only) | (only, Self::Stop) => only,
            _ => Self::Read,
        }
    }
}

impl Reading {
    /// A child's, whose query that node of its parent stands for.
    pub(super) fn shared(above: NodeId) -> Self {
        Self {
            gate: Gate::Shared(above),
            inputs: Inputs::default(),
            is_complete: false,
            last: None,
        }
    }

    /// Whether a fetch for the one would do for the other. `home` gives the entry behind a node.
    pub(super) fn agrees_with(&self, other: &Self, home: impl Fn(NodeId) -> NodeId) -> bool {
        let has_same_gate = match (&self.gate, &other.gate) {
            (Gate::Open, Gate::Open) | (Gate::Blocked, Gate::Blocked) => true,
            (Gate::Waiting { .. }, Gate::Waiting { .. }) => {
                self.last.map(&home) == other.last.map(&home)
            }
            _ => false,
        };
        has_same_gate && self.inputs == other.inputs
    }
}
