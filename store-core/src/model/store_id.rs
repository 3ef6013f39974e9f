//! Which store of a tree something belongs to.

use std::ops::{Index, IndexMut};

/// The root, or one of its descendants. A closed child's place is used again under a new id.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct StoreId(u64);

impl StoreId {
    pub(crate) const ROOT: Self = Self(0);

    /// The first id for the place `index`.
    pub(crate) fn first(index: usize) -> Self {
        Self(u32::try_from(index).expect("under 2^32 stores").into())
    }

    /// The id of the next store in this place, unless the place has run out of ids.
    pub(crate) fn next(self) -> Option<Self> {
        self.0.checked_add(1 << 32).map(Self)
    }

    #[inline]
    pub(crate) fn is_root(self) -> bool {
        self.0 == 0
    }

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as u32 as usize
    }
}

/// A value for each place. It does not know which store is in a place now.
#[derive(Default)]
pub(crate) struct PerStore<T> {
    root: T,
    children: Vec<T>,
}

impl<T: Default> PerStore<T> {
    /// The value of this place, which is made if the place is new.
    pub(crate) fn entry(&mut self, store: StoreId) -> &mut T {
        if self.children.len() < store.index() {
            self.grow(store.index());
        }
        &mut self[store]
    }

    /// By an eighth: with several of these tables, doubling would add a fifth to a child's size.
    fn grow(&mut self, len: usize) {
        if self.children.capacity() < len {
            self.children.reserve_exact(len + len / 8 - self.children.len());
        }
        self.children.resize_with(len, T::default);
    }
}

impl<T> PerStore<T> {
    #[inline]
    pub(crate) fn get(&self, store: StoreId) -> Option<&T> {
        if store.is_root() { Some(&self.root) } else { self.children.get(store.index() - 1) }
    }
}

impl<T> Index<StoreId> for PerStore<T> {
    type Output = T;

    #[inline]
    fn index(&self, store: StoreId) -> &T {
        if store.is_root() { &self.root } else { &self.children[store.index() - 1] }
    }
}

impl<T> IndexMut<StoreId> for PerStore<T> {
    #[inline]
    fn index_mut(&mut self, store: StoreId) -> &mut T {
        if store.is_root() { &mut self.root } else { &mut self.children[store.index() - 1] }
    }
}
