//! The value of a handler's `key`, with its type erased.

use std::any::Any;
use std::hash::{BuildHasher, Hash, Hasher};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, LazyLock};

use crate::support::maps::Fast;
use crate::support::platform::log_error;

/// The default is the one key of a handler that has none.
#[derive(Clone, Default)]
pub(crate) struct Key(Option<Arc<Hashed<dyn Erased>>>);

/// A key is looked up several times for each dispatch, and hashed once.
struct Hashed<K: ?Sized> {
    hash: u64,
    value: K,
}

/// Keys are compared and dropped while the engine's tables are borrowed, where a panic would leave
/// a dispatch without an outcome. The value is only taken on the way out.
struct Contained<K>(Option<K>);

impl<K> Drop for Contained<K> {
    fn drop(&mut self) {
        if catch_unwind(AssertUnwindSafe(|| drop(self.0.take()))).is_err() {
            log_error("store: the destructor of an action's key panicked");
        }
    }
}

trait Erased: Any + Send + Sync {
    fn equals(&self, other: &dyn Any) -> bool;
}

impl<K: Eq + Send + Sync + 'static> Erased for Contained<K> {
    fn equals(&self, other: &dyn Any) -> bool {
        let equals = || other.downcast_ref::<Self>().is_some_and(|other| other.0 == self.0);
        catch_unwind(AssertUnwindSafe(equals)).unwrap_or_else(|_| {
            log_error(
                "store: comparing two keys of an action panicked, so they count as different",
            );
            false
        })
    }
}

impl Key {
    pub(crate) const NONE: Self = Self(None);

    pub(crate) fn new(value: impl Eq + Hash + Send + Sync + 'static) -> Self {
        static HASHER: LazyLock<Fast> = LazyLock::new(Fast::default);
        let hash = HASHER.hash_one(&value);
        Self(Some(Arc::new(Hashed { hash, value: Contained(Some(value)) })))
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
