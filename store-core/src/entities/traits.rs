//! The standard traits of `Entities`.

use std::borrow::Borrow;
use std::fmt;
use std::hash::Hash;
use std::ops::Index;

use super::patch::excerpt;
use super::{Entities, IntoIter, Iter, IterMut, Purpose};

impl<K, V> Default for Entities<K, V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K: Clone, V: Clone> Clone for Entities<K, V> {
    fn clone(&self) -> Self {
        match self.copies.followers.excerpt(Purpose::Clone) {
            Some(positions) => Self::from_rows(excerpt(&self.rows, positions)),
            None => Self {
                journal: self.journal.for_clone(),
                ..Self::from_rows(self.everything().clone())
            },
        }
    }
}

impl<K: PartialEq, V: PartialEq> PartialEq for Entities<K, V> {
    fn eq(&self, other: &Self) -> bool {
        self.everything().as_slice() == other.everything().as_slice()
    }
}

impl<K: Eq, V: Eq> Eq for Entities<K, V> {}

impl<K: fmt::Debug, V: fmt::Debug> fmt::Debug for Entities<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self).finish()
    }
}

impl<K: Eq + Hash + Borrow<Q>, Q: Eq + Hash + ?Sized, V> Index<&Q> for Entities<K, V> {
    type Output = V;

    #[track_caller]
    fn index(&self, key: &Q) -> &V {
        self.get(key).expect("no row has this key")
    }
}

impl<K: Eq + Hash, V> Extend<(K, V)> for Entities<K, V> {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, rows: I) {
        for (key, value) in rows {
            self.insert(key, value);
        }
    }
}

impl<K: Eq + Hash, V> FromIterator<(K, V)> for Entities<K, V> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(rows: I) -> Self {
        Self::from_rows(rows.into_iter().collect())
    }
}

impl<K: Eq + Hash, V, const N: usize> From<[(K, V); N]> for Entities<K, V> {
    fn from(rows: [(K, V); N]) -> Self {
        Self::from_iter(rows)
    }
}

impl<K, V> IntoIterator for Entities<K, V> {
    type Item = (K, V);
    type IntoIter = IntoIter<K, V>;

    fn into_iter(self) -> IntoIter<K, V> {
        IntoIter(self.rows.into_iter())
    }
}

impl<'a, K, V> IntoIterator for &'a Entities<K, V> {
    type Item = (&'a K, &'a V);
    type IntoIter = Iter<'a, K, V>;

    fn into_iter(self) -> Iter<'a, K, V> {
        self.iter()
    }
}

impl<'a, K, V> IntoIterator for &'a mut Entities<K, V> {
    type Item = (&'a K, &'a mut V);
    type IntoIter = IterMut<'a, K, V>;

    fn into_iter(self) -> IterMut<'a, K, V> {
        self.iter_mut()
    }
}

/// A sequence of `[key, value]` pairs, which keeps the order and allows any key type.
#[cfg(feature = "serde")]
impl<K: serde::Serialize, V: serde::Serialize> serde::Serialize for Entities<K, V> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if let Some(positions) = self.copies.followers.excerpt(Purpose::Serialize) {
            return serializer.collect_seq(positions.into_iter().flat_map(|at| &self.rows[at]));
        }
        if let Some(positions) = self.copies.followers.excerpt(Purpose::SerializeKeys) {
            let keys = positions.into_iter().flat_map(|at| self.rows[at].keys());
            return serializer.collect_seq(keys.map(|key| (key,)));
        }
        serializer.collect_seq(self)
    }
}

/// A repeated key is an error, since one of its rows would be lost.
#[cfg(feature = "serde")]
impl<'de, K, V> serde::Deserialize<'de> for Entities<K, V>
where
    K: serde::Deserialize<'de> + Eq + Hash,
    V: serde::Deserialize<'de>,
{
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Pairs(Self::new()))
    }
}

/// Takes the rows straight into the map, without a list of them beside it.
#[cfg(feature = "serde")]
struct Pairs<K, V>(Entities<K, V>);

#[cfg(feature = "serde")]
impl<'de, K, V> serde::de::Visitor<'de> for Pairs<K, V>
where
    K: serde::Deserialize<'de> + Eq + Hash,
    V: serde::Deserialize<'de>,
{
    type Value = Entities<K, V>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a sequence")
    }

    fn visit_seq<A: serde::de::SeqAccess<'de>>(
        self,
        mut pairs: A,
    ) -> Result<Self::Value, A::Error> {
        let mut rows = self.0.rows;
        while let Some((key, value)) = pairs.next_element()? {
            if let (first, Some(_)) = rows.insert_full(key, value) {
                let message = format!("rows {first} and {} have the same key", rows.len());
                return Err(serde::de::Error::custom(message));
            }
        }
        rows.shrink_to_fit();
        Ok(Entities::from_rows(rows))
    }
}
