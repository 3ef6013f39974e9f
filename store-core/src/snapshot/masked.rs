//! The states of a store as a logger or a debugger follows them: as JSON, with secrets masked.

use std::any::TypeId;
use std::collections::HashMap;

use parking_lot::Mutex;

use super::mirror::Mirror;
use crate::codec::Rules;
use crate::codec::image::Image;
use crate::model::error::Error;
use crate::model::plugin::Write;
use crate::model::state::StateInfo;
use crate::model::store_id::StoreId;
use crate::store::Store;

/// It has to be shown every write.
#[derive(Default)]
pub(crate) struct Masked(Mutex<HashMap<(StoreId, TypeId), Mirror>>);

impl Masked {
    /// The state after `write`, or as it joins the store. `None` if it lacks the `serde` option.
    pub(crate) fn image(
        &self,
        store: &Store,
        state: &StateInfo,
        write: Option<&Write<'_>>,
    ) -> Option<Result<Image, Error>> {
        // Taken out, since `Serialize` is the user's code.
        let key = (store.id, state.id.type_id);
        let known = self.0.lock().remove(&key).filter(|_| write.is_some());
        let mut mirror = known.or_else(|| Mirror::new(state, Rules::masked(), Vec::new()))?;
        if let Some(write) = write {
            mirror.note_write(write.fields);
        }
        let updated = mirror.update(store);
        self.0.lock().insert(key, mirror);
        Some(updated.and_then(|(image, findings)| match findings.unfit.into_iter().next() {
            Some(unfit) => Err(Error::new(unfit.error)),
            None => Ok(image),
        }))
    }

    pub(crate) fn forget(&self, store: &Store, state: &StateInfo) {
        self.0.lock().remove(&(store.id, state.id.type_id));
    }
}
