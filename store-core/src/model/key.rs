//! The value of a handler's `key`, with its type erased.

use std::any::Any;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Arc, LazyLock};

use crate::support::maps::Fast;

/// The default is the one key of a handler that has none.
#[derive(Clone, Default)]
pub(crate) struct Key(Option<Arc<Hashed<dyn Erased>>>);

/// A key is looked up several times for each dispatch, and hashed once.
struct Hashed<K: ?Sized> {
    hash: u64,
    value: K,
}

trait Erased: Any + Send + Sync {
    fn equals(&self, other: &dyn Any) -> bool;
}

impl<K: Eq + Send + Sync + 'static> Erased for K {
    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }
}

impl Key {
    pub(crate) const NONE: Self = Self(None);

    pub(crate) fn new(value: impl Eq + Hash + Send + Sync + 'static) -> Self {
        static HASHER: LazyLock<Fast> = LazyLock::new(Fast::default);
        Self(Some(Arc::new(Hashed { hash: HASHER.hash_one(&value), value })))
    }

    #[inline]
    pub(crate) fn is_given(&self) -> bool {
        self.0.is_some()
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Some(a), Some(b)) => Arc::ptr_eq(a, b) || a.value.equals(&b.value),
            (a, b) => a.is_none() && b.is_none(),
        }
    }
}

impl Eq for Key {}

impl Hash for Key {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.0.as_ref().map_or(0, |key| key.hash));
    }
}
