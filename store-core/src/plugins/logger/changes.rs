//! Says what a write changed: by value where the state has JSON, else by the names of fields.

use super::one_line::OneLine;
use crate::model::store_id::StoreId;
use crate::plugin::{Host, Write};

pub(super) use values::Values;

pub(super) fn describe(values: &Values, host: &Host, write: &Write<'_>) -> Vec<String> {
    values.diff(host, write).unwrap_or_else(|| {
        let state = OneLine(host.state_label(StoreId::ROOT, write.state().name()));
        match write.fields() {
            Some(fields) => fields.map(|field| format!("wrote {state}.{field}")).collect(),
            None => vec![format!("wrote {state}")],
        }
    })
}

#[cfg(feature = "serde")]
mod values {
    use std::any::TypeId;
    use std::collections::HashMap;

    use parking_lot::Mutex;

    use super::super::diff;
    use crate::codec::image::Image;
    use crate::model::store_id::StoreId;
    use crate::plugin::{Host, Write};
    use crate::snapshot::masked::Masked;
    use crate::{Error, StateInfo};

    /// The masked JSON that each state last had.
    #[derive(Default)]
    pub(in super::super) struct Values {
        masked: Masked,
        last: Mutex<HashMap<(StoreId, TypeId), Image>>,
    }

    impl Values {
        pub(in super::super) fn remember(&self, host: &Host, state: &StateInfo) {
            self.replace(host, state, self.masked.image(host, state, None));
        }

        /// Takes note of the state's value, and compares it with the one before if both have JSON.
        pub(in super::super) fn diff(&self, host: &Host, write: &Write<'_>) -> Option<Vec<String>> {
            let new = self.masked.image(host, write.state(), Some(write));
            let (old, new) = self.replace(host, write.state(), new)?;
            Some(diff::lines(&host.state_label(StoreId::ROOT, write.state().name()), &old, &new))
        }

        pub(in super::super) fn forget(&self, host: &Host, state: &StateInfo) {
            self.masked.forget(host, state);
            self.replace(host, state, None);
        }

        /// The error is not shown, since its path could be part of a secret.
        fn replace(
            &self,
            host: &Host,
            state: &StateInfo,
            new: Option<Result<Image, Error>>,
        ) -> Option<(Image, Image)> {
            let (mut images, key) = (self.last.lock(), (host.id, state.id.type_id));
            let (old, new) = (images.remove(&key), new?.ok()?);
            images.insert(key, new.clone());
            Some((old?, new))
        }
    }
}

#[cfg(not(feature = "serde"))]
mod values {
    use crate::StateInfo;
    use crate::plugin::{Host, Write};

    /// No state has JSON without the `serde` feature.
    #[derive(Default)]
    pub(in super::super) struct Values(());

    impl Values {
        pub(in super::super) fn remember(&self, _: &Host, _: &StateInfo) {}

        pub(in super::super) fn diff(&self, _: &Host, _: &Write<'_>) -> Option<Vec<String>> {
            None
        }

        pub(in super::super) fn forget(&self, _: &Host, _: &StateInfo) {}
    }
}
