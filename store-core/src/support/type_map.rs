//! A map from types. It is on every dispatch and every select, where a general hash map's probe
//! took a third of the time: here the place to look is a constant and a mask.

use std::any::TypeId;
use std::hash::BuildHasher;

use crate::support::maps::Prehashed;

/// Open addressing, at most half full. Nothing is ever removed.
pub(crate) struct TypeMap<V> {
    places: Vec<Option<(TypeId, V)>>,
    len: usize,
}

impl<V> Default for TypeMap<V> {
    fn default() -> Self {
        Self { places: Vec::new(), len: 0 }
    }
}

impl<V> TypeMap<V> {
    #[cfg_attr(for_speed, inline(always))]
    pub(crate) fn get(&self, key: TypeId) -> Option<&V> {
        self.places.get(self.place(key))?.as_ref().map(|(_, value)| value)
    }

    #[inline]
    pub(crate) fn get_or_insert_with(&mut self, key: TypeId, make: impl FnOnce() -> V) -> &mut V {
        let place = self.place(key);
        let entry = match self.places.get(place) {
            Some(Some(_)) => &mut self.places[place],
            _ => self.reserve(key),
        };
        &mut entry.get_or_insert_with(|| (key, make())).1
    }

    pub(crate) fn keys(&self) -> impl Iterator<Item = TypeId> {
        self.places.iter().flatten().map(|(key, _)| *key)
    }

    pub(crate) fn insert(&mut self, key: TypeId, value: V) -> Option<V> {
        self.reserve(key).replace((key, value)).map(|(_, old)| old)
    }

    /// Where `key` is, or would go. Out of bounds only if there are no places yet.
    #[cfg_attr(for_speed, inline(always))]
    fn place(&self, key: TypeId) -> usize {
        let mask = self.places.len().wrapping_sub(1);
        let mut place = Prehashed::default().hash_one(key) as usize & mask;
        while matches!(self.places.get(place), Some(Some((other, _))) if *other != key) {
            place = (place + 1) & mask;
        }
        place
    }

    /// The place of `key`, which the caller must fill.
    #[cold]
    fn reserve(&mut self, key: TypeId) -> &mut Option<(TypeId, V)> {
        self.len += usize::from(self.get(key).is_none());
        if self.len * 2 > self.places.len() {
            let size = (self.len * 2).next_power_of_two();
            let mut smaller = std::mem::replace(&mut self.places, Vec::with_capacity(size));
            self.places.resize_with(size, || None);
            for old in &mut smaller {
                if let Some((key, _)) = *old {
                    let place = self.place(key);
                    std::mem::swap(old, &mut self.places[place]);
                }
            }
        }
        let place = self.place(key);
        &mut self.places[place]
    }
}
