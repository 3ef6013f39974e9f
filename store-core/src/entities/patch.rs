//! Moving changed rows from one collection into another, whatever their type.

use std::any::Any;
use std::hash::{BuildHasher, Hash};
use std::mem;
use std::ops::Range;

use indexmap::map::raw_entry_v1::{RawEntryApiV1, RawEntryMut};

use super::changes::{Changes, Splice};
use super::follow::Follower;
use super::spare::Spare;
use super::{Entities, IndexMap};

/// An `Entities`. Every other one that its methods take is of the same type.
pub trait Patchable: Any {
    /// Exchanges the two collections.
    fn swap(&mut self, other: &mut dyn Patchable);

    /// Makes an excerpt fit for looking up.
    fn index(&mut self);

    /// Leaves an empty collection in its place.
    fn take(&mut self) -> Box<dyn Patchable>;

    /// Makes `changes`, whose new rows are in `rows`, and leaves there the rows that gave way.
    fn patch(&mut self, changes: &Changes, rows: &mut dyn Patchable);

    /// These are the new rows of `changes`. Makes them those of `first` followed by `changes`, and
    /// returns that whole.
    fn prepend(&mut self, changes: &Changes, first: (&Changes, &mut dyn Patchable)) -> Changes;

    /// From the spare copy that this collection keeps of itself to its rows.
    fn spare_changes(&self) -> Changes;

    /// Takes that copy out, and brings it up to date with `rows`.
    fn take_spare(&mut self, changes: &Changes, rows: &mut dyn Patchable) -> AnySpare;

    /// Takes it back.
    fn keep_spare(&mut self, spare: AnySpare);

    /// Takes it back, and goes back to its rows.
    fn restore(&mut self, spare: AnySpare);
}

impl<K: Eq + Hash + 'static, V: 'static> Patchable for Entities<K, V> {
    fn swap(&mut self, other: &mut dyn Patchable) {
        mem::swap(self, same(other));
    }

    fn index(&mut self) {
        self.rows = self.take_rows().collect();
    }

    fn take(&mut self) -> Box<dyn Patchable> {
        Box::new(mem::take(self))
    }

    fn patch(&mut self, changes: &Changes, rows: &mut dyn Patchable) {
        let rows = same::<K, V>(rows);
        if self.rows.is_empty() && !rows.rows.is_empty() {
            self.note_all_rows();
            self.journal.wrote_shape();
            return mem::swap(&mut self.rows, &mut rows.rows);
        }
        let splices = changes.splices();
        if changes.may_rekey && !splices.is_empty() {
            self.journal.wrote_shape();
            self.copies.followers.rekeyed();
        }
        let displaced = self.splice_all(&splices, rows.take_rows().collect());
        *rows = displaced.into_iter().collect();
    }

    fn prepend(&mut self, changes: &Changes, first: (&Changes, &mut dyn Patchable)) -> Changes {
        let (both, rows) = first.0.then(same(first.1).take_rows(), changes, self.take_rows());
        *self = rows.into_iter().collect();
        both
    }

    fn spare_changes(&self) -> Changes {
        let none = Follower::default();
        self.changes_for(self.copies.spare.as_ref().map_or(&none, |spare| &spare.follower))
    }

    fn take_spare(&mut self, changes: &Changes, rows: &mut dyn Patchable) -> AnySpare {
        let mut spare = self.copies.spare.take().unwrap_or_else(Spare::new);
        spare.update(changes, same(rows).take_rows());
        spare.follower.catch_up(&self.copies.followers, self.rows.len());
        AnySpare(spare)
    }

    fn keep_spare(&mut self, spare: AnySpare) {
        let mut spare = spare.typed::<K, V>();
        spare.take_replaced(&self.changes_for(&spare.follower));
        self.copies.spare = Some(spare);
    }

    fn restore(&mut self, spare: AnySpare) {
        let mut spare = spare.typed::<K, V>();
        let changes = self.changes_for(&spare.follower);
        self.copies.spare = None;
        self.splice_all(&changes.inverse().splices(), spare.take_replaced(&changes));
        spare.follower.catch_up(&self.copies.followers, self.rows.len());
        changes
            .splices()
            .into_iter()
            .flat_map(|it| it.old)
            .for_each(|at| spare.follower.distrust(at));
        self.copies.spare = Some(spare);
    }
}

/// A collection's spare copy, while a handler runs.
pub struct AnySpare(Box<dyn Any>);

impl AnySpare {
    fn typed<K: 'static, V: 'static>(self) -> Box<Spare<K, V>> {
        self.0.downcast().expect("it goes back to the same field")
    }
}

impl<K: Eq + Hash, V> Entities<K, V> {
    fn changes_for(&self, follower: &Follower) -> Changes {
        follower.changes(&self.copies.followers, self.rows.len())
    }

    fn take_rows(&mut self) -> indexmap::map::IntoIter<K, V> {
        mem::take(&mut self.rows).into_iter()
    }

    /// Edits rows in place up to the first splice that shifts the others, and builds the rest anew.
    fn splice_all(&mut self, splices: &[Splice], rows: Vec<(K, V)>) -> Vec<(K, V)> {
        let (in_place, shifting) = splices.split_at(self.count_in_place(splices, &rows));
        let start = shifting.first().map_or(self.rows.len(), |splice| splice.old.start);
        let mut tail = self.rows.drain(start..).collect::<Vec<_>>().into_iter();
        let (mut rows, mut displaced) = (rows.into_iter(), Vec::new());

        for (position, row) in in_place.iter().flat_map(|it| it.old.clone()).zip(&mut rows) {
            displaced.push(self.replace_at(position, row));
        }
        for Splice { old, new } in shifting {
            self.rows.extend(tail.by_ref().take(new.start - self.rows.len()));
            self.journal.wrote_shape();
            self.copies.spliced(new.start..new.start + old.len(), new.len());
            for row in tail.by_ref().take(old.len()) {
                self.note_write(&row.0);
                displaced.push(row);
            }
            for (key, value) in rows.by_ref().take(new.len()) {
                self.note_write(&key);
                self.rows.insert(key, value);
            }
        }
        self.rows.extend(tail);
        displaced
    }

    /// How many of the first splices shift no row, and give none a key that is still another's.
    fn count_in_place(&self, splices: &[Splice], rows: &[(K, V)]) -> usize {
        let count = splices.iter().take_while(|splice| splice.old == splice.new).count();
        let end = splices.get(count).map_or(self.rows.len(), |splice| splice.old.start);
        let positions = splices[..count].iter().flat_map(|splice| splice.old.clone());
        let is_taken = |(position, (key, _)): (usize, &(K, V))| {
            self.rows.get_index_of(key).is_some_and(|other| other != position && other < end)
        };
        if positions.zip(rows).any(is_taken) { 0 } else { count }
    }

    fn replace_at(&mut self, position: usize, (key, value): (K, V)) -> (K, V) {
        self.note_write(&key);
        self.copies.edited(position);
        let is_same_key = self.rows.get_index_of(&key) == Some(position);
        let Ok(old_key) = self.rows.replace_index(position, key) else {
            unreachable!("no other row has the key");
        };
        if !is_same_key {
            self.note_write(&old_key);
            self.journal.wrote_shape();
        }
        (old_key, mem::replace(&mut self.rows[position], value))
    }
}

/// The rows at these positions. Without `K: Hash`, they cannot be looked up until they are indexed.
pub(super) fn excerpt<K: Clone, V: Clone>(
    rows: &IndexMap<K, V>,
    positions: Vec<Range<usize>>,
) -> IndexMap<K, V> {
    let mut excerpt = IndexMap::default();
    for position in positions.into_iter().flatten() {
        let (key, value) = rows.get_index(position).expect("an excerpt is of rows that exist");
        let hash = rows.hasher().hash_one(position);
        if let RawEntryMut::Vacant(entry) = excerpt.raw_entry_mut_v1().from_hash(hash, |_| false) {
            entry.insert_hashed_nocheck(hash, key.clone(), value.clone());
        }
    }
    excerpt
}

fn same<K: 'static, V: 'static>(other: &mut dyn Patchable) -> &mut Entities<K, V> {
    (other as &mut dyn Any).downcast_mut().expect("both are the same field")
}
