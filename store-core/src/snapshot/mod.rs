//! The `serde` states of a store as JSON: for server-side rendering, for keeping state across a
//! rebuild, and for debuggers.
//!
//! Needs the `serde` feature.

mod backup;
mod children;
#[cfg(feature = "storage")]
pub(crate) mod fit;
mod host;
#[cfg(any(feature = "logger", feature = "devtools"))]
pub(crate) mod masked;
mod migrate;
#[cfg(any(feature = "logger", feature = "devtools", feature = "storage"))]
pub(crate) mod mirror;
pub(crate) mod persistence;
mod store;

use std::collections::BTreeMap;
use std::fmt;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::value::RawValue;

pub use self::persistence::{Persistence, Record};
pub use crate::codec::DataError;
use crate::codec::json::{self, Members};
use crate::codec::text;
use crate::model::error::Error;
use crate::model::state::{StateId, StateInfo};
use crate::store::register::State;

/// The `serde` states of a store at one moment: a JSON object with a member for each. Those of a
/// named child are under its path, as in `/doc-7/document`.
///
/// It holds `#[secret]` values as they are, so its `Debug` shows only the names. Its `Serialize`
/// and `Deserialize` work with serde_json; to other formats, give [`to_json`](Self::to_json).
///
/// ```
/// use store_core::prelude::*;
/// use store_core::snapshot::Snapshot;
///
/// #[state(serde)]
/// #[derive(Default, serde::Serialize, serde::Deserialize)]
/// struct Counter {
///     #[selector]
///     count: u32,
/// }
///
/// let json = Store::of(|| Counter { count: 7 }).snapshot()?.to_json();
/// assert_eq!(json, r#"{"counter":{"count":7}}"#);
///
/// let store = Store::of(Counter::default);
/// store.restore(&Snapshot::from_json(json)?)?;
/// assert_eq!(store.select(Counter::COUNT), 7);
/// # Ok::<(), store_core::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Snapshot {
    states: BTreeMap<String, Box<RawValue>>,
}

impl Snapshot {
    /// Reads JSON text in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.
    ///
    /// # Errors
    /// If it is not a JSON object. The error gives the line and the column.
    pub fn from_json(json: impl AsRef<[u8]>) -> Result<Self, Error> {
        let parse =
            |text: &str| serde_json::from_str(text).map_err(|error| json::explain(text, &error));
        let parsed = text::decode(json.as_ref()).and_then(|text| parse(&text));
        parsed.map_err(|cause| Error::new(format!("the snapshot cannot be read: {cause}")))
    }

    /// The snapshot as JSON text.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("strings and JSON text always serialize")
    }

    /// A `<script type="application/json">` element with this `id`, whose text is the snapshot.
    ///
    /// No text in a state can end the element or open a comment. The browser runs nothing: give
    /// the element's `textContent` to [`from_json`](Self::from_json).
    pub fn to_html(&self, id: &str) -> String {
        let id = id.replace('&', "&amp;").replace('"', "&quot;").replace('<', "&lt;");
        let mut html = format!(r#"<script type="application/json" id="{id}">"#);
        // In JSON these occur only inside strings, where the escape means the same.
        for letter in self.to_json().chars() {
            match letter {
                '<' | '>' | '&' | '\u{2028}' | '\u{2029}' => {
                    html += &format!("\\u{:04x}", u32::from(letter));
                }
                _ => html.push(letter),
            }
        }
        html + "</script>"
    }

    /// The names of the states, in alphabetical order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.states.keys().map(String::as_str)
    }

    /// The value of one state, or `None` if the snapshot does not have it.
    ///
    /// # Errors
    /// If the JSON does not fit `S`, or `S` lacks the `serde` option.
    pub fn get<S: State>(&self) -> Result<Option<S>, Error> {
        let state = StateInfo::new(StateId::new::<S>());
        let codec = state.codec()?;
        let Some(json) = self.states.get(state.name()) else { return Ok(None) };
        let value = codec.decode(state.name(), json.get()).map_err(Error::new)?;
        Ok(Some(*value.downcast().expect("a codec fits its state")))
    }

    /// Leaves out the state with this name, and says whether it was there.
    pub fn remove(&mut self, name: &str) -> bool {
        self.take(name).is_some()
    }

    pub(crate) fn take(&mut self, name: &str) -> Option<Box<RawValue>> {
        self.states.remove(name)
    }

    fn insert(&mut self, label: &str, json: String) -> Result<(), Error> {
        let json = RawValue::from_string(json).map_err(Error::new)?;
        self.states.insert(label.to_owned(), json);
        Ok(())
    }
}

impl Serialize for Snapshot {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.states.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Snapshot {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut states = BTreeMap::new();
        for (name, json) in Members::deserialize(deserializer)?.0 {
            if states.contains_key(&name) {
                return Err(D::Error::custom(format_args!("state {name:?} is given twice")));
            }
            states.insert(name, json);
        }
        Ok(Self { states })
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Snapshot").field(&self.states.keys()).finish()
    }
}
