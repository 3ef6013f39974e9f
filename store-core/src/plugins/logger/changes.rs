//! Says what a write changed: by value where the state has JSON, else by the names of fields.

use super::one_line::OneLine;
use crate::plugin::{Host, Write};

pub(super) use values::Values;

pub(super) fn describe(values: &Values, host: &Host, write: &Write<'_>) -> Vec<String> {
    values.diff(host, write).unwrap_or_else(|| {
        let state = OneLine(write.state().name());
        match write.fields() {
            Some(fields) => fields.map(|field| format!("wrote {state}.{field}")).collect(),
            None => vec![format!("wrote {state}")],
        }
    })
}

#[cfg(feature = "serde")]
mod values {
    use std::collections::HashMap;

    use parking_lot::Mutex;

    use super::super::diff;
    use crate::codec::image::Image;
    use crate::plugin::{Host, Write};
    use crate::snapshot::masked::Masked;
    use crate::{Error, StateInfo};

    /// The masked JSON that each state last had.
    #[derive(Default)]
    pub(in super::super) struct Values {
        masked: Masked,
        last: Mutex<HashMap<String, Image>>,
    }

    impl Values {
        pub(in super::super) fn remember(&self, host: &Host, state: &StateInfo) {
            self.replace(state, self.masked.image(host, state, None));
        }

        /// Takes note of the state's value, and compares it with the one before if both have JSON.
        pub(in super::super) fn diff(&self, host: &Host, write: &Write<'_>) -> Option<Vec<String>> {
            let new = self.masked.image(host, write.state(), Some(write));
            let (old, new) = self.replace(write.state(), new)?;
            Some(diff::lines(write.state().name(), &old, &new))
        }

        pub(in super::super) fn forget(&self, state: &StateInfo) {
            self.masked.forget(state);
            self.replace(state, None);
        }

        /// The error is not shown, since its path could be part of a secret.
        fn replace(
            &self,
            state: &StateInfo,
            new: Option<Result<Image, Error>>,
        ) -> Option<(Image, Image)> {
            let mut images = self.last.lock();
            let (old, new) = (images.remove(state.name()), new?.ok()?);
            images.insert(state.name().to_owned(), new.clone());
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

        pub(in super::super) fn forget(&self, _: &StateInfo) {}
    }
}
