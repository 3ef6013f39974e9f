//! The dependency graph behind selectors, signals and effects. It knows nothing of actions.
//!
//! A write marks what depends on it and queues the observers at the far end; values are
//! recomputed only when something pulls them. The graph always sits behind its store's lock,
//! which is re-entrant, so it changes through `Cell`s and never keeps a `RefCell` borrowed
//! across user code that may come back to it.

mod arena;
mod collect;
mod derive;
mod links;
mod node;
mod observe;
mod pins;
mod queue;
mod refresh;
mod rows;
mod signals;
mod slots;
pub(crate) mod tracker;
mod verify;

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::sync::{Arc, Weak};
use std::time::Duration;

use arena::Arena;
pub(crate) use collect::Garbage;
pub(crate) use derive::{Derive, Family};
pub use node::NodeId;
use node::{Body, HELD, Kind, Link, Node};
pub(crate) use node::{Name, Observer, Value};
pub(crate) use observe::{Delivery, Reruns};
pub(crate) use slots::{Slot, SlotId, StateValue};

use crate::model::error::Error;
use crate::model::report::Reporter;
use crate::support::maps::FastSet;
use crate::support::turn::Address;
use crate::support::type_map::TypeMap;

/// Told how long each run of a named selector took.
pub(crate) type Profiler = fn(&Graph, &'static str, Duration);

/// What waits for the lock's holder to finish, so that the usual call checks one byte.
#[derive(Default)]
pub(crate) struct Work(Cell<u8>);

impl Work {
    pub(crate) const OBSERVERS: u8 = 1;
    /// Nodes to free, or anything that the graph's owner has.
    pub(crate) const OTHER: u8 = 2;

    #[inline]
    pub(crate) fn add(&self, work: u8) {
        self.0.set(self.0.get() | work);
    }

    #[inline]
    pub(crate) fn get(&self) -> u8 {
        self.0.get()
    }

    #[inline]
    pub(crate) fn clear(&self) {
        self.0.set(0);
    }
}

/// The states of one store and everything derived from them.
pub struct Graph {
    nodes: Arena<Node>,
    links: Arena<Link>,
    slots: slots::Slots,
    families: RefCell<TypeMap<Box<dyn Any + Send>>>,
    /// The nodes of selectors without a key, which live as long as the graph.
    singles: RefCell<TypeMap<NodeId>>,
    /// Changed by every write. Errors that come from circumstance, not from data, depend on it.
    anything: NodeId,
    is_anything_read: Cell<bool>,

    computing: RefCell<Vec<Name>>,
    runs: Cell<u32>,
    pending: queue::Queue,
    /// Computations and calls of observers that are under way. A write has more to do then.
    under_way: Cell<u32>,
    released: RefCell<Vec<NodeId>>,
    idle: RefCell<VecDeque<NodeId>>,
    running_effects: RefCell<Vec<pins::RunningEffect>>,

    /// How many states are borrowed for writing.
    writing: Cell<u32>,
    /// Writes that were made during a call of an observer, and by whom.
    writes: Cell<u64>,
    last_writer: Cell<Option<Address>>,
    writer_changes: Cell<u64>,
    relinked: Cell<bool>,
    pub(crate) work: Work,
    closed: Cell<bool>,

    /// With `verify_selectors`, the nodes that the current check has covered.
    verified: Option<RefCell<FastSet<NodeId>>>,
    pub(crate) profiler: Cell<Option<Profiler>>,
    reporter: Arc<Reporter>,
    owner: Weak<dyn Any + Send + Sync>,
}

impl Graph {
    pub(crate) fn new(
        owner: Weak<dyn Any + Send + Sync>,
        reporter: Arc<Reporter>,
        verify: bool,
    ) -> Self {
        let nodes = Arena::<Node>::default();
        let anything = nodes.allocate();
        nodes[anything].set(HELD);
        Self {
            nodes,
            links: Arena::default(),
            slots: slots::Slots::default(),
            families: RefCell::default(),
            singles: RefCell::default(),
            anything,
            is_anything_read: Cell::new(false),
            computing: RefCell::default(),
            runs: Cell::new(0),
            pending: queue::Queue::default(),
            under_way: Cell::new(0),
            released: RefCell::default(),
            idle: RefCell::default(),
            running_effects: RefCell::default(),
            writing: Cell::new(0),
            writes: Cell::new(0),
            last_writer: Cell::new(None),
            writer_changes: Cell::new(0),
            relinked: Cell::new(false),
            work: Work::default(),
            closed: Cell::new(false),
            verified: verify.then(RefCell::default),
            profiler: Cell::new(None),
            reporter,
            owner,
        }
    }

    /// What holds this graph, for the few selectors that read something other than states.
    pub(crate) fn owner<T: Send + Sync + 'static>(&self) -> Result<Arc<T>, Error> {
        self.owner.upgrade().and_then(|owner| owner.downcast().ok()).ok_or_else(Error::closed)
    }

    #[inline]
    pub(crate) fn ensure_open(&self) -> Result<(), Error> {
        if self.closed.get() { Err(Error::closed()) } else { Ok(()) }
    }

    /// Refuses `what` inside a selector or a computed.
    pub(crate) fn ensure_not_computing(&self, what: &str) -> Result<(), Error> {
        match self.computing.borrow().last() {
            None => Ok(()),
            Some(name) => Err(Error::misuse(format_args!(
                "{name} tried to {what}, but it must be pure: do that in a handler or an effect"
            ))),
        }
    }

    /// Every change of a source starts here.
    #[inline]
    fn before_write(&self) -> Result<(), Error> {
        if self.under_way.get() == 0 { Ok(()) } else { self.before_nested_write() }
    }

    fn before_nested_write(&self) -> Result<(), Error> {
        self.ensure_not_computing("write")?;
        self.writes.set(self.writes.get() + 1);
        let thread = Address::of_this_thread();
        if self.last_writer.replace(Some(thread)) != Some(thread) {
            self.writer_changes.set(self.writer_changes.get() + 1);
        }
        if !self.running_effects.borrow().is_empty() {
            self.pin_effect_inputs(thread);
        }
        Ok(())
    }

    /// Runs `compute`, which must not unwind, as the innermost computation.
    #[inline]
    fn as_computation<R>(&self, name: Name, compute: impl FnOnce() -> R) -> R {
        self.computing.borrow_mut().push(name);
        self.under_way.update(|count| count + 1);
        let result = compute();
        self.under_way.update(|count| count - 1);
        self.computing.borrow_mut().pop();
        result
    }

    fn add_node(&self, kind: Kind, flags: u16, body: Body) -> NodeId {
        let id = self.nodes.allocate();
        let node = &self.nodes[id];
        node.kind.set(kind);
        node.flags.set(flags);
        node.tag.set(0);
        node.cursor.set(None);
        node.body.set(body);
        id
    }
}
