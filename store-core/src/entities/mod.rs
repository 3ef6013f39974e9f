//! An ordered map whose rows are tracked one by one.

mod changes;
mod follow;
mod journal;
mod order;
mod patch;
pub(crate) mod probe;
mod spare;
mod traits;
mod write;

use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};

use follow::Followers;
use journal::Part;
use spare::Copies;

pub(crate) use changes::Changes;
#[cfg(feature = "serde")]
pub(crate) use changes::Splice;
pub(crate) use follow::{Follower, Purpose};
pub(crate) use journal::{Collection, Journal};
pub(crate) use journal::{Lineage, Stamp, Touched};
pub(crate) use patch::{AnySpare, Patchable};
#[doc(hidden)]
pub use probe::Probe;

type IndexMap<K, V> = indexmap::IndexMap<K, V, crate::support::maps::Fast>;

/// An ordered map for a state's field, tracked per key.
///
/// A selector that looked up key 7 is not rerun when key 8 changes, and one over the keys or the
/// length is not rerun by an edit to a row. That holds when the collection is itself a field of
/// the state; deeper inside a field, it is tracked with that field. `==` respects the order.
///
/// Looking up, inserting and editing a row are O(1). [`remove`](Self::remove) is linear in the
/// rows after it, [`swap_remove`](Self::swap_remove) is O(1), and removing many is linear in all.
///
/// ```
/// use store_core::prelude::*;
///
/// #[state]
/// #[derive(Default)]
/// struct Scores {
///     by_player: Entities<u32, i64>,
/// }
///
/// #[state]
/// impl Scores {
///     #[selector]
///     fn of(&self, player: u32) -> Option<&i64> {
///         self.by_player.get(&player)
///     }
///
///     #[action]
///     fn score(&mut self, player: u32, points: i64) {
///         *self.by_player.get_or_insert_with(player, || 0) += points;
///     }
/// }
///
/// let store = Store::builder().state::<Scores>().build()?;
/// store.dispatch(Score { player: 7, points: 3 });
/// assert_eq!(store.select(Scores::OF.with(7)), Some(3));
/// # Ok::<(), store_core::Error>(())
/// ```
pub struct Entities<K, V> {
    rows: IndexMap<K, V>,
    journal: Journal,
    copies: Copies<K, V>,
}

impl<K, V> Entities<K, V> {
    /// An empty collection.
    pub fn new() -> Self {
        Self::from_rows(IndexMap::default())
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.shape().len()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The keys, in order. Edits to rows do not affect a selector that reads only these.
    pub fn keys(&self) -> impl DoubleEndedIterator<Item = &K> + ExactSizeIterator + Clone {
        self.shape().keys()
    }

    /// The values, in order.
    pub fn values(&self) -> impl DoubleEndedIterator<Item = &V> + ExactSizeIterator + Clone {
        self.everything().values()
    }

    /// The rows, in order.
    pub fn iter(&self) -> Iter<'_, K, V> {
        Iter(self.everything().iter())
    }

    fn from_rows(rows: IndexMap<K, V>) -> Self {
        Self { rows, journal: Journal::default(), copies: Copies::new() }
    }

    fn shape(&self) -> &IndexMap<K, V> {
        self.journal.read(|| Part::Shape);
        &self.rows
    }

    fn everything(&self) -> &IndexMap<K, V> {
        self.journal.read(|| Part::AllRows);
        &self.rows
    }
}

impl<K: Eq + Hash, V> Entities<K, V> {
    /// The row with this key. A selector depends on the key even when it is absent.
    pub fn get<Q: Eq + Hash + ?Sized>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        self.note_read(key);
        self.rows.get(key)
    }

    /// Whether there is a row with this key.
    pub fn contains_key<Q: Eq + Hash + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.get(key).is_some()
    }

    /// The row at this position.
    pub fn get_index(&self, index: usize) -> Option<(&K, &V)> {
        self.shape().get_index(index).inspect(|(key, _)| self.note_read(*key))
    }

    /// The position of the row with this key.
    pub fn get_index_of<Q: Eq + Hash + ?Sized>(&self, key: &Q) -> Option<usize>
    where
        K: Borrow<Q>,
    {
        self.shape().get_index_of(key)
    }

    fn note_read<Q: Hash + ?Sized>(&self, key: &Q) {
        self.journal.read(|| Part::Key(self.rows.hasher().hash_one(key)));
    }
}

impl<K, V> Collection for Entities<K, V> {
    fn journal(&self) -> &Journal {
        &self.journal
    }

    fn followers(&self) -> &Followers {
        &self.copies.followers
    }

    fn row_count(&self) -> usize {
        self.rows.len()
    }
}

macro_rules! row_iterator {
    ($(#[$doc:meta])* $name:ident<$($lifetime:lifetime,)? K, V> -> $item:ty) => {
        $(#[$doc])*
        #[derive(Debug)]
        pub struct $name<$($lifetime,)? K, V>(indexmap::map::$name<$($lifetime,)? K, V>);

        impl<$($lifetime,)? K, V> Iterator for $name<$($lifetime,)? K, V> {
            type Item = $item;

            fn next(&mut self) -> Option<$item> {
                self.0.next()
            }

            fn nth(&mut self, skipped: usize) -> Option<$item> {
                self.0.nth(skipped)
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                self.0.size_hint()
            }
        }

        impl<$($lifetime,)? K, V> DoubleEndedIterator for $name<$($lifetime,)? K, V> {
            fn next_back(&mut self) -> Option<$item> {
                self.0.next_back()
            }
        }

        impl<$($lifetime,)? K, V> ExactSizeIterator for $name<$($lifetime,)? K, V> {}
    };
}

row_iterator! {
    /// The rows of an [`Entities`], borrowed.
    Iter<'a, K, V> -> (&'a K, &'a V)
}
row_iterator! {
    /// The rows of an [`Entities`], borrowed for editing.
    IterMut<'a, K, V> -> (&'a K, &'a mut V)
}
row_iterator! {
    /// The rows of an [`Entities`], owned.
    IntoIter<K, V> -> (K, V)
}
