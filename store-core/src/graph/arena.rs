//! Storage whose items keep their address while more are added, so that a computation can
//! borrow one node and create others.

use std::cell::Cell;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::num::NonZeroU32;
use std::ops::Index;

use elsa::FrozenVec;

use crate::support::cell::RefCell;

const CHUNK: usize = 32;

/// A place in an arena. `T` only tells the ids of different arenas apart.
pub struct Id<T>(NonZeroU32, PhantomData<fn() -> T>);

impl<T> Clone for Id<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Id<T> {}

impl<T> PartialEq for Id<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T> Eq for Id<T> {}

impl<T> Hash for Id<T> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.hash(hasher);
    }
}

impl<T> Id<T> {
    /// Fills the fields of an item that is not in use.
    pub(super) const PLACEHOLDER: Self = Self(NonZeroU32::MAX, PhantomData);
}

pub(super) struct Arena<K, T> {
    chunks: FrozenVec<Box<[T; CHUNK]>>,
    used: Cell<u32>,
    free: RefCell<Vec<Id<K>>>,
}

impl<K, T> Default for Arena<K, T> {
    fn default() -> Self {
        Self { chunks: FrozenVec::new(), used: Cell::new(0), free: RefCell::default() }
    }
}

impl<K, T: Default> Arena<K, T> {
    /// An item in whatever condition it was freed in.
    pub(super) fn allocate(&self) -> Id<K> {
        self.free.borrow_mut().pop().unwrap_or_else(|| {
            let id = NonZeroU32::MIN.checked_add(self.used.get()).expect("under 2^32 nodes");
            self.used.set(id.get());
            if id.get() as usize / CHUNK == self.chunks.len() {
                self.chunks.push(Box::new(std::array::from_fn(|_| T::default())));
            }
            Id(id, PhantomData)
        })
    }

    pub(super) fn free(&self, id: Id<K>) {
        self.free.borrow_mut().push(id);
    }

    /// The most items that it has held at once.
    pub(super) fn peak(&self) -> u32 {
        self.used.get()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &T> {
        self.chunks.iter().flatten()
    }
}

impl<K, T> Index<Id<K>> for Arena<K, T> {
    type Output = T;

    #[cfg_attr(for_speed, inline(always))]
    fn index(&self, id: Id<K>) -> &T {
        let index = id.0.get() as usize;
        &self.chunks[index / CHUNK][index % CHUNK]
    }
}
