//! The states of one moment, as the monitor sees them.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use serde_json::Value;
use serde_json::value::RawValue;

use crate::Error;
use crate::codec::image::Image;
use crate::snapshot::Snapshot;

/// Stands for a state that holds a value that JSON does not have.
pub(super) fn unshown() -> Image {
    Image::whole(r#""(cannot be shown as JSON)""#)
}

/// Masked JSON by state name. Moments share the states, fields and rows that they have in common.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Tree(BTreeMap<Arc<str>, Arc<Image>>);

impl Tree {
    pub(super) fn parse(json: &str) -> Result<Self, String> {
        let states: BTreeMap<String, &RawValue> = serde_json::from_str(json)
            .map_err(|error| format!("the state is not a JSON object: {error}"))?;
        let whole = |json: &RawValue| Arc::new(Image::whole(json.get()));
        Ok(Self(states.into_iter().map(|(name, json)| (name.into(), whole(json))).collect()))
    }

    pub(super) fn get(&self, name: &str) -> Option<&Arc<Image>> {
        self.0.get(name)
    }

    pub(super) fn set(&mut self, name: &str, json: Option<Arc<Image>>) {
        match json {
            Some(json) => self.0.insert(name.into(), json),
            None => self.0.remove(name),
        };
    }

    pub(super) fn to_snapshot(&self) -> Result<Snapshot, Error> {
        let mut shown = self.clone();
        shown.0.retain(|_, json| **json != unshown());
        Snapshot::from_json(shown.to_string())
    }

    /// Whether a trip through JavaScript, which rounds integers and reorders keys, could have
    /// turned this into `other`.
    pub(super) fn resembles(&self, other: &Self) -> bool {
        let value = |json: &Image| serde_json::from_str::<Value>(&json.to_string()).ok();
        self.0.keys().eq(other.0.keys())
            && self.0.values().zip(other.0.values()).all(|(a, b)| {
                a == b || value(a).zip(value(b)).is_some_and(|(a, b)| resembles(&a, &b))
            })
    }
}

fn resembles(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => a.as_f64() == b.as_f64(),
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| resembles(a, b))
        }
        (Value::Object(a), Value::Object(b)) => {
            a.len() == b.len()
                && a.iter().all(|(key, a)| b.get(key).is_some_and(|b| resembles(a, b)))
        }
        _ => a == b,
    }
}

/// A JSON object.
impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("{")?;
        for (index, (name, json)) in self.0.iter().enumerate() {
            let comma = if index > 0 { "," } else { "" };
            write!(f, "{comma}{}:{json}", Value::from(&**name))?;
        }
        f.write_str("}")
    }
}
