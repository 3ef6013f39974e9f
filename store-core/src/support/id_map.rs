//! A map for ids that are handed out in increasing order.
//!
//! It is a sorted list in which a removal leaves a gap, until gaps are half of it. So adding the
//! newest id costs O(1), finding or removing any costs O(log n), and memory follows the length.

/// Room that is not worth giving back.
const SLACK: usize = 16;

pub(crate) struct IdMap<K, V> {
    /// Neither the entry at `first` nor the last one is a gap.
    entries: Vec<(K, Option<V>)>,
    first: u32,
    len: u32,
}

pub(crate) type IdSet<K> = IdMap<K, ()>;

impl<K, V> Default for IdMap<K, V> {
    fn default() -> Self {
        Self { entries: Vec::new(), first: 0, len: 0 }
    }
}

impl<K: Copy + Ord, V> IdMap<K, V> {
    pub(crate) fn len(&self) -> usize {
        self.len as usize
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub(crate) fn insert(&mut self, id: K, value: V) {
        debug_assert!(self.newest().is_none_or(|newest| newest < id));
        self.entries.push((id, Some(value)));
        self.len += 1;
    }

    /// For an id that may be older than others, or there already. That costs O(n) at worst.
    pub(crate) fn insert_anywhere(&mut self, id: K, value: V) {
        let position = self.position(id).unwrap_or_else(|position| {
            self.entries.insert(position, (id, None));
            position
        });
        self.len += u32::from(self.entries[position].1.replace(value).is_none());
        self.first = self.first.min(position as u32);
    }

    #[inline]
    pub(crate) fn get(&self, id: K) -> Option<&V> {
        self.entries[self.position(id).ok()?].1.as_ref()
    }

    #[inline]
    pub(crate) fn get_mut(&mut self, id: K) -> Option<&mut V> {
        let position = self.position(id).ok()?;
        self.entries[position].1.as_mut()
    }

    #[inline]
    pub(crate) fn remove(&mut self, id: K) -> Option<V> {
        let position = self.position(id).ok()?;
        let value = self.entries[position].1.take()?;
        self.len -= 1;
        self.close_gaps();
        Some(value)
    }

    /// Removes a value without moving it.
    #[inline]
    pub(crate) fn discard(&mut self, id: K) {
        if let Some(entry) =
            self.position(id).ok().map(|at| &mut self.entries[at].1).filter(|v| v.is_some())
        {
            *entry = None;
            self.len -= 1;
            self.close_gaps();
        }
    }

    pub(crate) fn oldest(&self) -> Option<K> {
        self.entries.get(self.first as usize).map(|&(id, _)| id)
    }

    pub(crate) fn newest(&self) -> Option<K> {
        self.entries.last().map(|&(id, _)| id)
    }

    /// Oldest first.
    pub(crate) fn iter(&self) -> impl DoubleEndedIterator<Item = (K, &V)> {
        self.entries.iter().filter_map(|(id, value)| Some((*id, value.as_ref()?)))
    }

    pub(crate) fn ids(&self) -> impl DoubleEndedIterator<Item = K> {
        self.iter().map(|(id, _)| id)
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = &V> {
        self.iter().map(|(_, value)| value)
    }

    pub(crate) fn iter_mut(&mut self) -> impl Iterator<Item = (K, &mut V)> {
        self.entries.iter_mut().filter_map(|(id, value)| Some((*id, value.as_mut()?)))
    }

    #[inline]
    fn position(&self, id: K) -> Result<usize, usize> {
        match &self.entries[..] {
            [earlier @ .., (last, _)] if *last == id => Ok(earlier.len()),
            _ if self.oldest() == Some(id) => Ok(self.first as usize),
            entries => entries.binary_search_by_key(&id, |&(id, _)| id),
        }
    }

    #[inline]
    fn close_gaps(&mut self) {
        while self.entries.last().is_some_and(|(_, value)| value.is_none()) {
            // A gap holds nothing, which is not worth a call to drop.
            std::mem::forget(self.entries.pop());
        }
        self.first = self.first.min(self.entries.len() as u32);
        while self.entries.get(self.first as usize).is_some_and(|(_, value)| value.is_none()) {
            self.first += 1;
        }
        if self.entries.len() > 2 * self.len() + SLACK
            || self.entries.capacity() > 8 * self.len() + 4 * SLACK
        {
            self.compact();
        }
    }

    #[cold]
    fn compact(&mut self) {
        let mut kept = Vec::with_capacity(2 * self.len() + SLACK + 1);
        for (id, value) in &mut self.entries {
            if value.is_some() {
                kept.push((*id, value.take()));
            }
        }
        (self.entries, self.first) = (kept, 0);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn it_agrees_with_a_sorted_map() {
        let (mut map, mut model) = (IdMap::default(), BTreeMap::new());
        let mut seed = 1_u64;
        for step in 0..20_000_u64 {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            let id = step.saturating_sub((seed >> 33) % 64);
            match (seed >> 20) % 5 {
                0 | 1 => _ = (map.insert_anywhere(id, step), model.insert(id, step)),
                2 => assert_eq!(map.remove(id), model.remove(&id)),
                _ => {
                    let oldest = map.oldest().filter(|_| step % 1000 < 500);
                    assert_eq!(
                        oldest.and_then(|id| map.remove(id)),
                        oldest.and_then(|id| model.remove(&id))
                    );
                }
            }
            assert_eq!((map.get(id), map.len()), (model.get(&id), model.len()));
            assert_eq!(map.oldest(), model.keys().next().copied());
            assert_eq!(map.newest(), model.keys().next_back().copied());
        }
        assert!(map.iter().eq(model.iter().map(|(&id, value)| (id, value))));
    }

    #[test]
    fn memory_goes_back_although_both_ends_stay() {
        let mut set = IdSet::default();
        (0..100_000).for_each(|id| set.insert(id, ()));
        (1..99_999).for_each(|id| set.remove(id).unwrap());
        assert_eq!(set.ids().collect::<Vec<_>>(), [0, 99_999]);
        assert!(set.entries.capacity() < 100);
    }
}
