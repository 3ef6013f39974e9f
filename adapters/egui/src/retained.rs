//! Values that last for as long as every pass asks for them.

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::hash::{BuildHasher, Hash, RandomState};
use std::sync::Arc;

use egui::ViewportId;
use egui::mutex::Mutex;

/// Like egui's own memory, it tells keys apart by a 64-bit hash.
#[derive(Default)]
pub(crate) struct Retained {
    hasher: RandomState,
    entries: Mutex<HashMap<(ViewportId, TypeId, u64), Entry>>,
}

struct Entry {
    value: Arc<dyn Any + Send + Sync>,
    is_used: bool,
}

// Values are made and dropped with the table unlocked, since both can run a store's callbacks.
impl Retained {
    pub(crate) fn get_or_insert<T: Send + Sync + 'static>(
        &self,
        viewport: ViewportId,
        key: impl Hash,
        make: impl FnOnce() -> T,
    ) -> Arc<T> {
        let key = (viewport, TypeId::of::<T>(), self.hasher.hash_one(key));
        if let Some(entry) = self.entries.lock().get_mut(&key) {
            entry.is_used = true;
            return entry.value.clone().downcast().expect("the key includes the type");
        }
        let value = Arc::new(make());
        let entry = Entry { value: value.clone(), is_used: true };
        let _replaced = self.entries.lock().insert(key, entry);
        value
    }

    /// Drops what the pass of `ended` did not use, and all that belongs to a closed viewport.
    pub(crate) fn sweep(&self, ended: ViewportId, is_open: impl Fn(ViewportId) -> bool) {
        let is_unused = |&(viewport, ..): &(ViewportId, TypeId, u64), entry: &mut Entry| {
            if viewport == ended { !std::mem::take(&mut entry.is_used) } else { !is_open(viewport) }
        };
        let _unused: Vec<_> = self.entries.lock().extract_if(is_unused).collect();
    }
}
