//! The last moment at which a state and its place agreed.

use std::sync::Arc;

use super::error::StorageError;
use super::stored::{Stored, Tag};
use crate::codec::image::Image;

#[derive(Clone, Default)]
pub(super) struct Synced {
    /// What the state was written as. `None` until that is needed.
    pub(super) own: Option<Image>,
    /// What the engine held. It lacks others' saves that were merged but not loaded.
    pub(super) seen: Option<Stored>,
    /// The fields of `seen` that did not fit.
    pub(super) unfit: Vec<Arc<str>>,
    /// Whether some row of `seen` did not.
    pub(super) has_unfit_rows: bool,
    /// Whatever the state did not take up of `seen` is gone, or in a copy.
    pub(super) is_accounted_for: bool,
    pub(super) standing: Standing,
}

/// What loading found out about the data in a place, which decides whether it may be replaced.
#[derive(Clone, Default)]
pub(super) enum Standing {
    #[default]
    Sound,
    /// Only once it has been copied.
    Damaged(Option<Tag>),
    /// Never: the state does not hold what it holds.
    Sealed(StorageError),
}

impl Synced {
    /// These fields were not loaded, so what was known of them `before` still holds.
    pub(super) fn keeping(mut self, fields: &[Arc<str>], before: &Self) -> Self {
        for key in fields {
            if let (Some(own), Some(part)) =
                (&mut self.own, before.own.as_ref().and_then(|it| it.get(key)))
            {
                own.set(key, part.clone());
            }
            if let (Some(seen), Some(part)) =
                (&mut self.seen, before.seen.as_ref().and_then(|it| it.image.get(key)))
                && seen.image.get(key) != Some(part)
            {
                seen.image.set(key, part.clone());
                (seen.tag, seen.is_in_records) = (None, false);
            }
        }
        self
    }

    /// Text that `seen` has too is then held once.
    pub(super) fn with_own(mut self, own: Option<Image>) -> Self {
        if let (Some(seen), Some(own)) = (&mut self.seen, &own) {
            for (key, part) in own.fields() {
                if seen.image.get(key) == Some(part) {
                    seen.image.set(key, part.clone());
                }
            }
        }
        Self { own, ..self }
    }
}
