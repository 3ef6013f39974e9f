//! The copy of its rows that a collection keeps once an `atomic` handler has used it.
//!
//! A write cannot clone the row that it changes, since rows need not be `Clone`. So they are
//! cloned beforehand, and kept so that only changed ones have to be cloned again.

use std::ops::Range;

use super::changes::{Changes, Splice};
use super::follow::{Follower, Followers};

/// All that has to hear of a collection's writes by position.
pub(super) struct Copies<K, V> {
    pub(super) followers: Followers,
    pub(super) spare: Option<Box<Spare<K, V>>>,
}

pub(super) struct Spare<K, V> {
    /// A row's clone goes when the row is written: it may hold a channel open, or a secret.
    rows: Vec<Option<(K, V)>>,
    pub(super) follower: Follower,
}

impl<K, V> Copies<K, V> {
    pub(super) fn new() -> Self {
        Self { followers: Followers::default(), spare: None }
    }

    #[inline]
    pub(super) fn edited(&mut self, position: usize) {
        self.release(position..position + 1);
        self.followers.edited(position);
    }

    #[inline]
    pub(super) fn spliced(&mut self, removed: Range<usize>, added: usize) {
        self.release(removed.clone());
        self.followers.spliced(removed, added);
    }

    /// For a change to all rows or to their whole order.
    pub(super) fn lose_track(&mut self) {
        self.spare = None;
        self.followers.lose_track();
    }

    #[inline]
    fn release(&mut self, positions: Range<usize>) {
        if let Some(spare) = &mut self.spare {
            match spare.follower.origins(positions) {
                Some(origins) => {
                    origins.into_iter().for_each(|at| spare.rows[at].fill_with(|| None))
                }
                None => self.spare = None,
            }
        }
    }
}

impl<K, V> Spare<K, V> {
    pub(super) fn new() -> Box<Self> {
        Box::new(Self { rows: Vec::new(), follower: Follower::default() })
    }

    /// Makes `changes`, whose new rows are `added`.
    pub(super) fn update(&mut self, changes: &Changes, added: impl Iterator<Item = (K, V)>) {
        let (splices, mut added) = (changes.splices(), added.map(Some));
        let count = splices.iter().take_while(|splice| splice.old == splice.new).count();
        let (in_place, shifting) = splices.split_at(count);
        for position in in_place.iter().flat_map(|splice| splice.new.clone()) {
            self.rows[position] = added.next().flatten();
        }
        let start = shifting.first().map_or(self.rows.len(), |splice| splice.old.start);
        let mut tail = self.rows.split_off(start).into_iter();
        for Splice { old, new } in shifting {
            self.rows.extend(tail.by_ref().take(new.start - self.rows.len()));
            tail.by_ref().take(old.len()).for_each(drop);
            self.rows.extend(added.by_ref().take(new.len()));
        }
        self.rows.extend(tail);
    }

    /// Takes out the rows that `changes` have replaced or removed.
    pub(super) fn take_replaced(&mut self, changes: &Changes) -> Vec<(K, V)> {
        let positions = changes.splices().into_iter().flat_map(|splice| splice.old);
        positions.filter_map(|position| self.rows[position].take()).collect()
    }
}
