//! Says what a write changed: by value where the state has JSON, else by the names of fields.

use super::one_line::OneLine;
use crate::plugin::{Host, Write};

pub(super) use values::Values;

pub(super) fn describe(values: &Values, host: &Host, write: &Write<'_>) -> Vec<String> {
    values.diff(host, write.state()).unwrap_or_else(|| {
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
    use serde_json::Value;

    use super::super::diff;
    use crate::StateInfo;
    use crate::plugin::Host;

    /// The masked JSON that each state last had.
    #[derive(Default)]
    pub(in super::super) struct Values(Mutex<HashMap<String, Value>>);

    impl Values {
        /// Takes note of the state's value, and compares it with the one before if both have JSON.
        pub(in super::super) fn diff(&self, host: &Host, state: &StateInfo) -> Option<Vec<String>> {
            // The error is not shown, since its path could be part of a secret.
            let new = state.is_serde().then(|| host.masked_state(state).ok())?;
            let mut values = self.0.lock();
            let (old, new) = (values.remove(state.name()), new?);
            let lines = old.map(|old| diff::lines(state.name(), &old, &new));
            values.insert(state.name().to_owned(), new);
            lines
        }

        pub(in super::super) fn forget(&self, state: &StateInfo) {
            self.0.lock().remove(state.name());
        }
    }
}

#[cfg(not(feature = "serde"))]
mod values {
    use crate::StateInfo;
    use crate::plugin::Host;

    /// No state has JSON without the `serde` feature.
    #[derive(Default)]
    pub(in super::super) struct Values(());

    impl Values {
        pub(in super::super) fn diff(&self, _: &Host, _: &StateInfo) -> Option<Vec<String>> {
            None
        }

        pub(in super::super) fn forget(&self, _: &StateInfo) {}
    }
}
