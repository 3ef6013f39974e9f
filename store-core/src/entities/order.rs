//! Sorting a collection that has followers, who should hear only of the rows that move.

use super::Entities;

/// With more, telling of each costs more than a whole copy.
const MOST_MOVES: usize = 512;

impl<K, V> Entities<K, V> {
    /// Puts the row that is at `order[n]` in position `n`.
    pub(super) fn reorder(&mut self, mut order: Vec<usize>) {
        let stays = longest_increasing(&order);
        let moved = || (0..order.len()).filter(|&to| !stays[to]);
        if moved().count() > MOST_MOVES {
            self.copies.lose_track();
        } else {
            let mut sources: Vec<_> = moved().map(|to| order[to]).collect();
            sources.sort_unstable();
            sources.into_iter().rev().for_each(|from| self.copies.spliced(from..from + 1, 0));
            moved().for_each(|to| self.copies.spliced(to..to, 1));
        }
        for start in 0..order.len() {
            let mut at = start;
            while order[at] != start {
                let from = std::mem::replace(&mut order[at], at);
                self.rows.swap_indices(at, from);
                at = from;
            }
            order[at] = at;
        }
    }
}

/// Which of `values` are in one of their longest increasing subsequences.
fn longest_increasing(values: &[usize]) -> Vec<bool> {
    // For each length, the index of the least value that ends a subsequence so long.
    let (mut ends, mut before) = (Vec::<usize>::new(), Vec::new());
    for (index, value) in values.iter().enumerate() {
        let length = ends.partition_point(|&end| values[end] < *value);
        before.push(length.checked_sub(1).map(|shorter| ends[shorter]));
        match ends.get_mut(length) {
            Some(end) => *end = index,
            None => ends.push(index),
        }
    }
    let mut is_in = vec![false; values.len()];
    for index in std::iter::successors(ends.last().copied(), |&index| before[index]) {
        is_in[index] = true;
    }
    is_in
}
