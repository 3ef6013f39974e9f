//! The dependency graph behind selectors, signals and effects. It knows nothing of actions.
//!
//! A write marks what depends on it and queues the observers at the far end; values are
//! recomputed only when something pulls them. The graph always sits behind its store's lock,
//! which is re-entrant, so it changes through `Cell`s and never keeps a `RefCell` borrowed
//! across user code that may come back to it.

mod alarms;
mod arena;
mod batch;
mod children;
mod collect;
mod demand;
mod derive;
mod due;
#[cfg(feature = "query")]
mod glance;
mod links;
mod lookup;
mod node;
mod observe;
mod pins;
mod refresh;
mod rows;
mod signals;
mod slot;
mod states;
pub(crate) mod tracker;
#[cfg(feature = "query")]
mod tripwires;
mod verify;
mod waves;

use std::any::Any;
use std::any::TypeId;
use std::cell::{Cell, OnceCell};
use std::collections::VecDeque;
use std::sync::{Arc, Weak};

use arena::Arena;
pub(crate) use derive::{Derive, Family};
use elsa::FrozenVec;
pub use node::NodeId;
use node::{Body, HELD, Kind, Link};
pub(crate) use node::{Name, Observer, Value};
pub(crate) use observe::{Call, Next};
pub(crate) use slot::{Slot, SlotId, StateValue};
pub(crate) use waves::{Due, Waves};

use crate::model::error::Error;
use crate::model::report::Reporter;
use crate::model::store_id::{PerStore, StoreId};
use crate::support::address::Address;
use crate::support::cell::RefCell;
use crate::support::maps::{FastMap, FastSet};
use crate::support::type_map::TypeMap;

type Node = node::Node<Graph>;

/// User values to drop once the lock is released, since their destructors may do anything.
pub(crate) type Garbage = Vec<Box<dyn Send>>;

/// Makes the run of a memo of that store, and times it.
pub(crate) type Profiler =
    fn(&Graph, StoreId, Name, &mut dyn FnMut() -> Result<(), Error>) -> Result<(), Error>;

/// The graph as one of its stores sees it.
#[derive(Clone, Copy)]
pub struct Asker<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) store: StoreId,
}

/// How one store finds its slots and its nodes.
#[derive(Default)]
struct Tables {
    /// The store that is in this place. The root's id in a child's place means that none is.
    store: StoreId,
    parent: StoreId,
    slots: TypeMap<SlotId>,
    families: TypeMap<Box<dyn Any + Send>>,
    /// The nodes of selectors without a key, which live as long as the store.
    singles: TypeMap<NodeId>,
}

/// What only a tree of stores needs. It is an object, so that other programs do not link it.
trait Children: Any + Send {
    /// The nearest store upward that has the state, or else the root. What is being computed will
    /// be computed again if a store on the way gets that state.
    fn holder(&self, graph: &Graph, store: StoreId, state: TypeId) -> StoreId;
    /// Gives `node` the very value of `source`.
    fn forward(&self, graph: &Graph, node: &Node, source: NodeId) -> Result<(), Error>;
    /// The node is to go when this child does.
    fn own(&self, store: StoreId, node: NodeId);
    fn disown(&self, store: StoreId, node: NodeId);
    /// A slot that a closed child has left.
    fn spare_slot(&self, state: TypeId) -> Option<SlotId>;
}

/// What waits for the lock's holder to finish, so that the usual call checks one byte.
#[derive(Default)]
pub(crate) struct Work(Cell<u8>);

impl Work {
    pub(crate) const OBSERVERS: u8 = 1;
    /// Nodes to free, or anything that the graph's owner has.
    pub(crate) const OTHER: u8 = 2;
    /// Two kinds of the owner's work that are too frequent to count as other.
    pub(crate) const EVENTS: u8 = 4;
    pub(crate) const ENDED: u8 = 8;

    #[inline]
    pub(crate) fn add(&self, work: u8) {
        self.0.set(self.0.get() | work);
    }

    #[inline]
    pub(crate) fn get(&self) -> u8 {
        self.0.get()
    }

    /// Clears this kind, and says whether there was any.
    #[cfg(feature = "query")]
    pub(crate) fn take(&self, work: u8) -> bool {
        self.0.replace(self.0.get() & !work) & work != 0
    }

    #[inline]
    pub(crate) fn clear(&self) {
        self.0.set(0);
    }
}

/// One thread's calls of `batch`. It stays for its list's sake when they have ended.
struct Batch {
    thread: Address,
    depth: u32,
    nodes: Vec<NodeId>,
    /// What it concerns of the nodes that were in a batch already.
    shared: FastSet<NodeId>,
    /// It has taken over nodes from a batch that has ended.
    is_heir: bool,
}

struct RunningEffect {
    node: NodeId,
    thread: Address,
    /// The values of its inputs before another thread wrote.
    pinned: Option<FastMap<NodeId, Value>>,
}

/// Counts who observes what. It is an object, so that a program that never asks does not link it.
trait Demand: Any + Send {
    fn note_link(&self, graph: &Graph, source: NodeId, reader: NodeId, is_added: bool);
}

/// The states of a store and of its descendants, and everything derived from them.
pub struct Graph {
    nodes: Arena<Kind, Node>,
    links: Arena<Link, Link>,
    slots: FrozenVec<Box<Slot>>,
    tables: RefCell<PerStore<Tables>>,
    children: OnceCell<Box<dyn Children>>,
    /// Changed by every write. Errors that come from circumstance, not from data, depend on it.
    anything: NodeId,
    is_anything_read: Cell<bool>,

    computing: RefCell<Vec<Name>>,
    runs: Cell<u32>,
    /// Computations and effects that are under way. A write has more to do then.
    under_way: Cell<u32>,
    running_effects: RefCell<Vec<RunningEffect>>,
    /// How many states are borrowed for writing.
    writing: Cell<u32>,

    /// What the holder of the lock has made due. It takes them along when it lets go.
    due: Cell<Due>,
    /// How many observers are due or in a call, on all threads.
    in_hand: Cell<u32>,
    batches: RefCell<Vec<Batch>>,
    open_batches: Cell<u32>,
    demand: OnceCell<Box<dyn Demand>>,
    /// The alarms that writes have set off.
    sounded: RefCell<Vec<NodeId>>,
    #[cfg(feature = "query")]
    tripped: RefCell<VecDeque<NodeId>>,

    released: RefCell<Vec<NodeId>>,
    idle: RefCell<VecDeque<NodeId>>,
    garbage: RefCell<Garbage>,
    pub(crate) work: Work,
    closed: Cell<bool>,

    /// With `verify_selectors`, the nodes that the current check has covered.
    verified: Option<RefCell<FastSet<NodeId>>>,
    pub(crate) profiler: Cell<Option<Profiler>>,
    /// For the profiler: the run that has just ended computed nothing itself.
    pub(crate) has_forwarded: Cell<bool>,
    reporter: Arc<Reporter>,
    owner: Weak<dyn Any + Send + Sync>,
}

impl Graph {
    pub(crate) fn new(
        owner: Weak<dyn Any + Send + Sync>,
        reporter: Arc<Reporter>,
        verify: bool,
    ) -> Self {
        let nodes = Arena::<Kind, Node>::default();
        let anything = nodes.allocate();
        nodes[anything].set(HELD);
        Self {
            nodes,
            links: Arena::default(),
            slots: FrozenVec::new(),
            tables: RefCell::default(),
            children: OnceCell::new(),
            anything,
            is_anything_read: Cell::new(false),
            computing: RefCell::default(),
            runs: Cell::new(0),
            under_way: Cell::new(0),
            running_effects: RefCell::default(),
            writing: Cell::new(0),
            due: Cell::default(),
            in_hand: Cell::new(0),
            batches: RefCell::default(),
            open_batches: Cell::new(0),
            demand: OnceCell::new(),
            sounded: RefCell::default(),
            #[cfg(feature = "query")]
            tripped: RefCell::default(),
            released: RefCell::default(),
            idle: RefCell::default(),
            garbage: RefCell::default(),
            work: Work::default(),
            closed: Cell::new(false),
            verified: verify.then(RefCell::default),
            profiler: Cell::new(None),
            has_forwarded: Cell::new(false),
            reporter,
            owner,
        }
    }

    /// What holds this graph, for the few selectors that read something other than states.
    pub(crate) fn owner<T: Send + Sync + 'static>(&self) -> Result<Arc<T>, Error> {
        self.owner.upgrade().and_then(|owner| owner.downcast().ok()).ok_or_else(Error::closed)
    }

    /// Refuses `what` inside a selector or a computed.
    #[inline]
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
        self.pin_effect_inputs(Address::of_this_thread());
        Ok(())
    }

    #[cfg_attr(for_speed, inline(always))]
    fn begin_computation(&self, name: Name) {
        self.computing.borrow_mut().push(name);
        self.under_way.update(|count| count + 1);
    }

    #[inline]
    fn end_computation(&self) {
        self.under_way.update(|count| count - 1);
        self.computing.borrow_mut().pop();
    }

    fn add_node(&self, kind: Kind, flags: u16, body: Body<Self>) -> NodeId {
        let id = self.nodes.allocate();
        let node = &self.nodes[id];
        node.kind.set(kind);
        node.set(flags);
        node.tag.set(0);
        node.cursor.set(None);
        node.maker.set(None);
        node.body.set(body);
        id
    }
}
