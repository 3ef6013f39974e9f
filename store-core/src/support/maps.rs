//! The hash maps of the runtime.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hash, Hasher};
use std::mem;

/// A server's keys may come from its clients. In the browser a seed would only cost bytes.
#[cfg(not(browser))]
pub(crate) type Fast = foldhash::fast::RandomState;
#[cfg(browser)]
pub(crate) type Fast = foldhash::fast::FixedState;

pub(crate) type FastMap<K, V> = HashMap<K, V, Fast>;
pub(crate) type FastSet<K> = std::collections::HashSet<K, Fast>;
pub(crate) type Prehashed = BuildHasherDefault<PassThrough>;

/// The hasher for keys that are hashes already.
#[derive(Default)]
pub(crate) struct PassThrough(u64);

impl Hasher for PassThrough {
    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }

    #[inline]
    fn write_u64(&mut self, hash: u64) {
        self.0 ^= hash;
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |hash, &byte| hash.rotate_left(8) ^ u64::from(byte));
    }
}

/// Gives back the memory of a burst, a part at a time so that the cost stays linear.
pub(crate) fn trim<K: Eq + Hash, V>(map: &mut FastMap<K, V>) {
    if map.capacity() > 8 * map.len() + 64 {
        map.shrink_to_fit();
    }
}

pub(crate) fn trim_set<K: Eq + Hash>(set: &mut FastSet<K>) {
    if set.capacity() > 8 * set.len() + 64 {
        set.shrink_to_fit();
    }
}

const KEPT: usize = 4096;

/// A map that keeps at least the last [`KEPT`] insertions, and at most twice as many.
pub(crate) struct Recent<K, V> {
    young: FastMap<K, V>,
    old: FastMap<K, V>,
}

impl<K, V> Default for Recent<K, V> {
    fn default() -> Self {
        Self { young: FastMap::default(), old: FastMap::default() }
    }
}

impl<K: Eq + Hash, V> Recent<K, V> {
    pub(crate) fn get(&self, key: &K) -> Option<&V> {
        self.young.get(key).or_else(|| self.old.get(key))
    }

    pub(crate) fn insert(&mut self, key: K, value: V) {
        self.remove(&key);
        if self.young.len() == KEPT {
            mem::swap(&mut self.young, &mut self.old);
            self.young.clear();
        }
        self.young.insert(key, value);
    }

    pub(crate) fn remove(&mut self, key: &K) -> Option<V> {
        self.young.remove(key).or_else(|| self.old.remove(key))
    }
}
