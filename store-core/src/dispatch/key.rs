//! The value of a handler's `key`, with its type erased.

use std::any::Any;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// The default is the one key of a handler that has none.
#[derive(Clone, Default)]
pub(crate) struct Key(Option<Arc<dyn Erased>>);

trait Erased: Any + Send + Sync {
    fn equals(&self, other: &dyn Any) -> bool;
    fn feed(&self, hasher: &mut dyn Hasher);
}

impl<K: Eq + Hash + Send + Sync + 'static> Erased for K {
    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }

    fn feed(&self, mut hasher: &mut dyn Hasher) {
        self.hash(&mut hasher);
    }
}

impl Key {
    pub(crate) const NONE: Self = Self(None);

    pub(crate) fn new(key: impl Eq + Hash + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(key)))
    }

    pub(super) fn is_given(&self) -> bool {
        self.0.is_some()
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        match (self.0.as_deref(), other.0.as_deref()) {
            (Some(a), Some(b)) => a.equals(b),
            (a, b) => a.is_none() && b.is_none(),
        }
    }
}

impl Eq for Key {}

impl Hash for Key {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        if let Some(key) = self.0.as_deref() {
            key.feed(hasher);
        }
    }
}
