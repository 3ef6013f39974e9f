//! The methods that change an `Entities`. Each notes what it touches before touching it, so that
//! a panic half-way leaves nothing stale.

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash};

use super::{Entities, IndexMap, IterMut};
use crate::support::maps::FastSet;

impl<K, V> Entities<K, V> {
    /// The rows, in order, for editing. Counts as a change to all of them.
    pub fn iter_mut(&mut self) -> IterMut<'_, K, V> {
        self.note_all_rows();
        IterMut(self.rows.iter_mut())
    }

    /// The values, in order, for editing. Counts as a change to all of them.
    pub fn values_mut(&mut self) -> impl DoubleEndedIterator<Item = &mut V> + ExactSizeIterator {
        self.iter_mut().map(|(_, value)| value)
    }

    /// Removes every row.
    pub fn clear(&mut self) {
        if !self.rows.is_empty() {
            self.note_all_rows();
            self.journal.wrote_shape();
            self.rows.clear();
        }
    }

    /// Sorts the rows, keeping equal ones in order. Selectors on single rows are not affected.
    pub fn sort_by(&mut self, mut compare: impl FnMut((&K, &V), (&K, &V)) -> Ordering) {
        self.journal.wrote_shape();
        if !self.copies.followers.exist() {
            return self.rows.sort_by(|a, a_value, b, b_value| compare((a, a_value), (b, b_value)));
        }
        let mut rows: Vec<_> = self.rows.iter().enumerate().collect();
        rows.sort_by(|a, b| compare(a.1, b.1));
        let order = rows.into_iter().map(|(position, _)| position).collect();
        self.reorder(order);
    }

    /// Sorts the rows by what `sort_key` gives for each, keeping equal ones in order.
    pub fn sort_by_key<T: Ord>(&mut self, mut sort_key: impl FnMut(&K, &V) -> T) {
        self.journal.wrote_shape();
        if !self.copies.followers.exist() {
            return self.rows.sort_by_cached_key(sort_key);
        }
        let mut rows: Vec<_> = self.rows.iter().enumerate().collect();
        rows.sort_by_cached_key(|&(_, (key, value))| sort_key(key, value));
        let order = rows.into_iter().map(|(position, _)| position).collect();
        self.reorder(order);
    }

    /// Moves the row at position `from` to position `to`, shifting those between.
    ///
    /// # Panics
    /// If either position is out of bounds.
    #[track_caller]
    pub fn move_index(&mut self, from: usize, to: usize) {
        self.journal.wrote_shape();
        self.rows.move_index(from, to);
        self.copies.spliced(from..from + 1, 0);
        self.copies.spliced(to..to, 1);
    }

    pub(super) fn note_all_rows(&mut self) {
        self.journal.wrote_all_rows();
        self.copies.lose_track();
    }
}

impl<K: Eq + Hash, V> Entities<K, V> {
    /// Adds a row at the end, or replaces the value in place and returns the old one. The row then
    /// keeps the key that it had.
    pub fn insert(&mut self, key: K, value: V) -> Option<V> {
        self.note_write(&key);
        let (position, old) = self.rows.insert_full(key, value);
        if old.is_none() {
            self.journal.wrote_shape();
            self.copies.spliced(position..position, 1);
        } else {
            self.copies.edited(position);
        }
        old
    }

    /// Adds a row at the end unless the key is taken, and says whether it did.
    pub fn add(&mut self, key: K, value: V) -> bool {
        !self.rows.contains_key(&key) && self.insert(key, value).is_none()
    }

    /// The row with this key, for editing.
    pub fn get_mut<Q: Eq + Hash + ?Sized>(&mut self, key: &Q) -> Option<&mut V>
    where
        K: Borrow<Q>,
    {
        let (len, hash) = (self.rows.len(), self.rows.hasher().hash_one(key));
        let (position, _, value) = self.rows.get_full_mut(key)?;
        self.journal.wrote_key(len, || hash);
        self.copies.edited(position);
        Some(value)
    }

    /// The row with this key, for editing; added at the end first if it is absent.
    pub fn get_or_insert_with(&mut self, key: K, value: impl FnOnce() -> V) -> &mut V {
        self.note_write(&key);
        let entry = self.rows.entry(key);
        let position = entry.index();
        self.copies.edited(position);
        entry.or_insert_with(|| {
            self.journal.wrote_shape();
            let value = value();
            self.copies.spliced(position..position, 1);
            value
        })
    }

    /// Edits the row with this key, and returns what `edit` did if there is one.
    pub fn update<Q: Eq + Hash + ?Sized, R>(
        &mut self,
        key: &Q,
        edit: impl FnOnce(&mut V) -> R,
    ) -> Option<R>
    where
        K: Borrow<Q>,
    {
        self.get_mut(key).map(edit)
    }

    /// Removes a row and keeps the order, in time linear in the rows after it.
    pub fn remove<Q: Eq + Hash + ?Sized>(&mut self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        let index = self.note_removal(key)?;
        self.copies.spliced(index..index + 1, 0);
        self.rows.shift_remove_index(index).map(|(_, value)| value)
    }

    /// Removes a row in O(1), by moving the last row into its place.
    pub fn swap_remove<Q: Eq + Hash + ?Sized>(&mut self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        let index = self.note_removal(key)?;
        self.copies.edited(index);
        self.copies.spliced(self.rows.len() - 1..self.rows.len(), 0);
        self.rows.swap_remove_index(index).map(|(_, value)| value)
    }

    /// Removes the rows with these keys and keeps the order, in one linear pass.
    pub fn remove_many<'a, Q: Eq + Hash + ?Sized + 'a>(
        &mut self,
        keys: impl IntoIterator<Item = &'a Q>,
    ) where
        K: Borrow<Q>,
    {
        let doomed: FastSet<&Q> = keys.into_iter().collect();
        self.retain(|key, _| !doomed.contains(key.borrow()));
    }

    /// Keeps the rows for which `keep` is true, in order, in one linear pass.
    pub fn retain(&mut self, mut keep: impl FnMut(&K, &V) -> bool) {
        // Asked first: a panic inside `IndexMap::retain` would leave its index behind its rows.
        let kept: Vec<bool> = self.rows.iter().map(|(key, value)| keep(key, value)).collect();
        let (hasher, len) = (self.rows.hasher().clone(), self.rows.len());
        let (mut kept, mut position) = (kept.into_iter(), 0);
        self.rows.retain(|key, _| {
            let stays = kept.next() != Some(false);
            if stays {
                position += 1;
            } else {
                self.copies.spliced(position..position + 1, 0);
                self.journal.wrote_key(len, || hasher.hash_one(key));
                self.journal.wrote_shape();
            }
            stays
        });
    }

    /// Replaces every row. Only the rows that differ count as changed.
    ///
    /// A row that is `==` to the new one stays as it is, and the new one is dropped with whatever
    /// `==` ignores in it. So is a new key that equals an old one. To store every row as given,
    /// assign the collection: `self.rows = rows.into_iter().collect()`.
    pub fn replace_all(&mut self, rows: impl IntoIterator<Item = (K, V)>)
    where
        V: PartialEq,
    {
        let new: IndexMap<K, V> = rows.into_iter().collect();
        // Compared first, so that a panic in `==` leaves every row as it was.
        let (mut targets, mut differs) = (vec![None; self.rows.len()], Vec::new());
        for (target, (key, value)) in new.iter().enumerate() {
            let old = self.rows.get_full(key);
            differs.push(old.is_none_or(|(_, _, old)| old != value));
            match old {
                Some((position, ..)) => targets[position] = Some(target),
                None => targets.push(Some(target)),
            }
        }
        self.extend(new.into_iter().zip(differs).filter_map(|(row, is)| is.then_some(row)));
        let mut stays = targets.iter().map(Option::is_some);
        self.retain(|_, _| stays.next() == Some(true));
        self.rows.shrink_to_fit();

        let mut order = vec![0; self.rows.len()];
        for (position, target) in targets.into_iter().flatten().enumerate() {
            order[target] = position;
        }
        if !order.is_sorted() {
            self.journal.wrote_shape();
            self.reorder(order);
        }
    }

    /// Gives a row another key, in place, as when a server confirms a temporary id. Does nothing
    /// and returns `false` if `old` is absent or another row has the key `new`. If the two keys
    /// are equal, the row keeps the old one.
    #[must_use = "the row keeps its key when this is false"]
    pub fn rekey<Q: Eq + Hash + ?Sized>(&mut self, old: &Q, new: K) -> bool
    where
        K: Borrow<Q>,
    {
        if self.rows.contains_key::<K>(&new) {
            return new.borrow() == old;
        }
        let Some(index) = self.note_removal(old) else { return false };
        self.note_write::<K>(&new);
        self.copies.edited(index);
        self.copies.followers.rekeyed();
        self.rows.replace_index(index, new).is_ok()
    }

    pub(super) fn note_write<Q: Hash + ?Sized>(&mut self, key: &Q) {
        self.journal.wrote_key(self.rows.len(), || self.rows.hasher().hash_one(key));
    }

    fn note_removal<Q: Eq + Hash + ?Sized>(&mut self, key: &Q) -> Option<usize>
    where
        K: Borrow<Q>,
    {
        let index = self.rows.get_index_of(key)?;
        self.note_write(key);
        self.journal.wrote_shape();
        Some(index)
    }
}
