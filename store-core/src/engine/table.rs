//! A slab whose keys go stale instead of pointing at a later occupant.

use std::cell::{Cell, RefCell, RefMut};
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::num::NonZeroU64;

use slab::Slab;

/// The place of a `T`. Later ones have greater serial numbers.
pub(crate) struct Place<T> {
    index: usize,
    pub(super) serial: NonZeroU64,
    item: PhantomData<fn() -> T>,
}

impl<T> Clone for Place<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Place<T> {}

impl<T> PartialEq for Place<T> {
    fn eq(&self, other: &Self) -> bool {
        self.serial == other.serial
    }
}

impl<T> Eq for Place<T> {}

impl<T> Ord for Place<T> {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.serial.cmp(&other.serial)
    }
}

impl<T> PartialOrd for Place<T> {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> Hash for Place<T> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.serial.hash(hasher);
    }
}

/// What it lends must be given back before anything else is called.
pub(super) struct Table<T> {
    items: RefCell<Slab<(NonZeroU64, T)>>,
    inserted: Cell<u64>,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self { items: RefCell::new(Slab::new()), inserted: Cell::new(0) }
    }
}

impl<T> Table<T> {
    #[inline]
    pub(super) fn insert(&self, make: impl FnOnce(Place<T>) -> T) -> Place<T> {
        let serial = NonZeroU64::MIN.saturating_add(self.inserted.replace(self.inserted.get() + 1));
        let mut items = self.items.borrow_mut();
        let vacancy = items.vacant_entry();
        let place = Place { index: vacancy.key(), serial, item: PhantomData };
        vacancy.insert((serial, make(place)));
        place
    }

    #[inline]
    pub(super) fn get(&self, place: Place<T>) -> Option<RefMut<'_, T>> {
        let found = RefMut::filter_map(self.items.borrow_mut(), |items| {
            let (serial, item) = items.get_mut(place.index)?;
            (*serial == place.serial).then_some(item)
        });
        found.ok()
    }

    #[inline]
    pub(super) fn remove(&self, place: Place<T>) -> Option<T> {
        let mut items = self.items.borrow_mut();
        (items.get(place.index)?.0 == place.serial).then(|| items.remove(place.index).1)
    }

    pub(super) fn places<C: FromIterator<Place<T>>>(&self, wanted: impl Fn(&T) -> bool) -> C {
        let items = self.items.borrow();
        let found = items.iter().filter(|(_, (_, item))| wanted(item));
        found.map(|(index, &(serial, _))| Place { index, serial, item: PhantomData }).collect()
    }

    /// Appends to `list`, dropping what has gone from it whenever it would have to grow.
    pub(super) fn push_live(&self, list: &mut Vec<Place<T>>, place: Place<T>) {
        if list.len() == list.capacity() {
            list.retain(|&listed| self.get(listed).is_some());
            list.reserve(list.len());
        }
        list.push(place);
    }
}
