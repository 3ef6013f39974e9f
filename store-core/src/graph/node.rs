//! The nodes of the graph and the links between them.

use std::any::Any;
use std::cell::Cell;
use std::fmt;
use std::panic::Location;
use std::sync::Arc;

use super::arena::Id;
use crate::model::error::Error;
use crate::model::store_id::StoreId;
use crate::support::cell::RefCell;

/// A node's place in its graph.
pub type NodeId = Id<Kind>;
pub(super) type LinkId = Id<Link>;

/// Shared, so that a callback can borrow it with no lock held.
pub(crate) type Value = Arc<dyn Any + Send + Sync>;

pub(super) const ALL: u16 = u16::MAX;
/// An input has changed.
pub(super) const DIRTY: u16 = 1;
/// An input of an input has changed.
pub(super) const SUSPECT: u16 = 1 << 1;
pub(super) const OUTDATED: u16 = DIRTY | SUSPECT;
/// Its function or callback is being called.
pub(super) const RUNNING: u16 = 1 << 2;
/// Its inputs are being brought up to date.
pub(super) const CHECKING: u16 = 1 << 3;
pub(super) const BUSY: u16 = RUNNING | CHECKING;
/// Its value is an [`Error`].
pub(super) const FAILED: u16 = 1 << 4;
/// That error has gone to the hook.
pub(super) const REPORTED: u16 = 1 << 10;
/// A handle, a guard or the graph itself keeps it alive.
pub(super) const HELD: u16 = 1 << 6;
/// It is in a list of observers that are due.
pub(super) const QUEUED: u16 = 1 << 7;
/// It is in the list of nodes to consider freeing.
pub(super) const RELEASED: u16 = 1 << 8;
/// It is in the bounded cache of values that nothing reads.
pub(super) const IDLE: u16 = 1 << 9;
/// It is in the list of an open batch.
pub(super) const BATCHED: u16 = 1 << 5;
/// Its call is one that another thread's write has asked for.
pub(super) const OVERTIME: u16 = 1 << 11;
/// It has been called ahead of its place in the list, for an observer that it made.
pub(super) const EARLY: u16 = 1 << 12;
/// The graph's owner is told when observers come to depend on it, or cease to.
pub(super) const ON_DEMAND: u16 = 1 << 13;
/// A signal has been given its body.
pub(super) const HAS_BODY: u16 = 1 << 14;
/// A selector whose inputs do not count as observed through it. No signal is one.
#[cfg(feature = "query")]
pub(super) const GLANCE: u16 = HAS_BODY;
/// An alarm is in the list of those that have sounded.
pub(super) const SOUNDED: u16 = 1 << 15;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Kind {
    /// A part of a state. It has no value of its own.
    Part,
    Signal,
    /// A computed, or a selector without a key.
    #[default]
    Owned,
    /// A selector's value for one key.
    Cached,
    /// Reads a node to keep it alive, and is never marked.
    Anchor,
    /// The same, but a mark sounds it.
    Alarm,
    /// An alarm for queries. What it reads does not count as observed.
    #[cfg(feature = "query")]
    Tripwire,
    /// The same, but it does.
    #[cfg(feature = "query")]
    Claim,
    Subscriber,
    Effect,
}

/// A source, a memo or an observer of the graph `G`.
pub(super) struct Node<G> {
    pub(super) kind: Cell<Kind>,
    /// In two halves, since reading both at once stalls a processor that has just written one.
    flags: [Cell<u8>; 2],
    /// For a reader, its latest run; for a part, its state's slot.
    pub(super) tag: Cell<u32>,
    pub(super) first_reader: Cell<Option<LinkId>>,
    /// Set while there is exactly one reader, so that marking it need not go through the link.
    pub(super) sole_reader: Cell<Option<NodeId>>,
    pub(super) first_input: Cell<Option<LinkId>>,
    /// While running, the input read last; while checking, the link that the check came by.
    pub(super) cursor: Cell<Option<LinkId>>,
    /// The next observer that waits for a call, or the next memo whose readers are to be marked.
    pub(super) next: Cell<Option<NodeId>>,
    /// For an observer, the one whose call made it, or whatever has taken that node since.
    pub(super) maker: Cell<Option<NodeId>>,
    /// For an observer with a change pending, what it saw last.
    pub(super) value: RefCell<Option<Value>>,
    /// Taken out while it runs.
    pub(super) body: Cell<Body<G>>,
}

impl<G> Default for Node<G> {
    fn default() -> Self {
        let (kind, flags, tag, first_reader, sole_reader, first_input) = Default::default();
        let (cursor, next, maker, value, body) = Default::default();
        Self {
            kind,
            flags,
            tag,
            first_reader,
            sole_reader,
            first_input,
            cursor,
            next,
            maker,
            value,
            body,
        }
    }
}

impl<G: 'static> Node<G> {
    /// Whether any of these is set.
    #[cfg_attr(for_speed, inline(always))]
    pub(super) fn is(&self, flags: u16) -> bool {
        let [low, high] = flags.to_le_bytes();
        self.flags[0].get() & low != 0 || self.flags[1].get() & high != 0
    }

    #[cfg_attr(for_speed, inline(always))]
    pub(super) fn set(&self, flags: u16) {
        let [low, high] = flags.to_le_bytes();
        self.flags[0].set(self.flags[0].get() | low);
        self.flags[1].set(self.flags[1].get() | high);
    }

    #[cfg_attr(for_speed, inline(always))]
    pub(super) fn clear(&self, flags: u16) {
        let [low, high] = flags.to_le_bytes();
        self.flags[0].set(self.flags[0].get() & !low);
        self.flags[1].set(self.flags[1].get() & !high);
    }

    #[inline]
    pub(super) fn is_observer(&self) -> bool {
        matches!(self.kind.get(), Kind::Subscriber | Kind::Effect)
    }

    /// Whether it waits for changes, so that what it reads counts as observed.
    pub(super) fn is_waiting(&self) -> bool {
        #[cfg(feature = "query")]
        if self.kind.get() == Kind::Claim {
            return true;
        }
        self.is_observer() || self.kind.get() == Kind::Alarm
    }

    /// Whether its inputs count as observed while it does.
    pub(super) fn passes_demand(&self) -> bool {
        #[cfg(feature = "query")]
        if self.kind.get() == Kind::Cached && self.is(GLANCE) {
            return false;
        }
        true
    }

    /// Whether a mark passes through it, or makes it due.
    pub(super) fn takes_marks(&self) -> bool {
        self.is_observer()
            || matches!(self.kind.get(), Kind::Part | Kind::Signal | Kind::Owned | Kind::Cached)
    }

    #[inline]
    pub(super) fn failure(&self) -> Option<Error> {
        if self.is(FAILED) {
            self.value.borrow().as_ref().map(cast::<Error>).cloned()
        } else {
            None
        }
    }

    /// Gives back the body that was taken out.
    #[inline]
    pub(super) fn put_back(&self, body: Body<G>) {
        // What it replaces is `Body::None`, which is not worth a call to drop.
        std::mem::forget(self.body.replace(body));
    }

    pub(super) fn with_memo<R>(&self, access: impl FnOnce(&mut dyn Memo<G>) -> R) -> Option<R> {
        let mut body = self.body.take();
        let result =
            if let Body::Memo(memo) = &mut body { Some(access(&mut **memo)) } else { None };
        self.put_back(body);
        result
    }
}

/// `reader` depends on `source`. The readers of a source form a list whose first link's
/// `previous_reader` is the last.
pub struct Link {
    pub(super) source: Cell<NodeId>,
    pub(super) reader: Cell<NodeId>,
    pub(super) previous_reader: Cell<LinkId>,
    pub(super) next_reader: Cell<Option<LinkId>>,
    pub(super) next_input: Cell<Option<LinkId>>,
    /// The run of the reader that last read through it.
    pub(super) run: Cell<u32>,
}

impl Default for Link {
    fn default() -> Self {
        Self {
            source: Cell::new(Id::PLACEHOLDER),
            reader: Cell::new(Id::PLACEHOLDER),
            previous_reader: Cell::new(Id::PLACEHOLDER),
            next_reader: Cell::new(None),
            next_input: Cell::new(None),
            run: Cell::new(0),
        }
    }
}

#[derive(Default)]
pub(super) enum Body<G> {
    #[default]
    None,
    Memo(Box<dyn Memo<G>>),
    /// With the source of a subscriber, which saves the way through its link.
    Observer(Box<dyn Observer>, Option<NodeId>),
    /// One key of the collection in this field.
    Row {
        field: u32,
        hash: u64,
    },
}

/// A function whose value the graph keeps, with its type erased.
pub(super) trait Memo<G>: Any + Send {
    fn name(&self) -> Name;
    fn store(&self) -> StoreId {
        StoreId::ROOT
    }
    /// Begins a computation, which the caller ends, then computes and stores the value.
    fn run(&mut self, graph: &G, node: &Node<G>) -> Result<(), Error>;
    /// Whether a fresh computation agrees with `cached`.
    fn verify(&mut self, graph: &G, cached: &Value) -> bool;
    fn same(&self, a: &Value, b: &Value) -> bool;
    /// Takes the node out of the table that finds it.
    fn forget(&self, graph: &G, id: NodeId);
}

#[inline]
pub(super) fn cast<V: 'static>(value: &Value) -> &V {
    value.downcast_ref().expect("a node keeps its type")
}

/// A subscriber's callback, or an effect.
pub(crate) trait Observer: Send {
    fn name(&self) -> Name;
    /// A subscriber gets its selector's value, and an effect `None`.
    fn call(&mut self, value: Option<Value>);
}

/// What errors call a node.
#[derive(Clone, Copy)]
pub(crate) enum Name {
    Selector(&'static str),
    /// What it is, and where it was made.
    At(&'static str, &'static Location<'static>),
    Builtin(&'static str),
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Selector(name) => write!(f, "selector `{name}`"),
            Self::At(what, location) => write!(f, "the {what} made at {location}"),
            Self::Builtin(what) => f.write_str(what),
        }
    }
}
