//! Putting a state's live secrets back into JSON in which they are masked.
//!
//! The secrets of a value are wherever its real JSON and its masked JSON differ.

use std::any::Any;
use std::collections::HashMap;

use serde_json::Value;

use super::canonical::{Sort, canonical};
use super::fault::{DataError, Fault, Step};
use super::json;
use super::strict::{LIST_MARK, MASK, Rules};
use super::typed::{AnyCodec, AnyValue};

const NO_LIVE_SECRET: &str = "the secret is masked, and the state holds none to put in its place";
const NOT_SECRET: &str = "the value is masked, and the live secret would not be one in its place";

/// One value, or the same part of it, written both ways.
#[derive(Clone, Copy)]
struct Both<'a> {
    real: &'a str,
    masked: &'a str,
}

/// A state as it is now.
pub(crate) struct Live {
    real: String,
    masked: String,
}

impl AnyCodec {
    pub(crate) fn live(&self, state: &str, value: &dyn Any) -> Result<Live, DataError> {
        Ok(Live {
            real: self.encode(state, value, Rules::default())?,
            masked: self.encode(state, value, Rules { marks_lists: true, ..Rules::masked() })?,
        })
    }

    /// Reads `json`, with each masked secret as it is in `live`.
    pub(crate) fn unmask(
        &self,
        state: &str,
        json: &str,
        live: &Live,
    ) -> Result<AnyValue, DataError> {
        let refuse = |path: &[Step], cause| DataError::unreadable(state, Fault::at(path, cause));
        let mut graft = Graft::default();
        let json = graft.value(json, Both { real: &live.real, masked: &live.masked });
        let value = self.decode(state, &json).map_err(|error| match error.found_in(&json) {
            Some(found) if is_mask(found) => error.because(NO_LIVE_SECRET),
            _ => error,
        })?;
        if let Some(path) = self.masked_secret(state, &*value)? {
            return Err(refuse(&path, NO_LIVE_SECRET));
        }
        // Another variant of an enum may have an ordinary field where this one has its secret.
        let shown = parse(&self.encode(state, &*value, Rules::masked())?);
        let is_hidden = |path: &[Step]| {
            let found = path.iter().try_fold(&shown, |value, step| match value {
                Value::Array(items) => items.get(step.key.parse::<usize>().ok()?),
                _ => value.get(&step.key),
            });
            found.is_some_and(|found| found.is_string() && holds_mask(&found.to_string()))
        };
        match graft.filled.iter().find(|path| !is_hidden(path)) {
            Some(path) => Err(refuse(path, NOT_SECRET)),
            None => Ok(value),
        }
    }

    /// Where `value` has the mask itself for a secret, if anywhere.
    pub(crate) fn masked_secret(
        &self,
        name: &str,
        value: &dyn Any,
    ) -> Result<Option<Vec<Step>>, DataError> {
        let real = self.encode(name, value, Rules::default())?;
        let blank = self.encode(name, value, Rules { stand_in: Some(""), ..Rules::default() })?;
        Ok(find_mask(Both { real: &real, masked: &blank }))
    }
}

/// Whether this JSON has the mask as a string, if only in JSON that is itself inside a string.
pub(crate) fn holds_mask(json: &str) -> bool {
    json.contains("\"***\"") || json.contains("\"***\\")
}

fn is_mask(json: &str) -> bool {
    json.trim_matches('"') == MASK
}

fn parse(json: &str) -> Value {
    serde_json::from_str(json).unwrap_or_default()
}

fn find_mask(Both { real, masked }: Both<'_>) -> Option<Vec<Step>> {
    if real == masked || !holds_mask(real) {
        return None;
    }
    let below = |step, both| Some([vec![step], find_mask(both)?].concat());
    if let (Some(real), Some(masked)) = (json::members(real), json::members(masked)) {
        let masked: HashMap<_, _> = masked.into_iter().collect();
        return real.iter().find_map(|(key, real)| match masked.get(key) {
            Some(masked) => below(Step::key(key), Both { real, masked }),
            // The key is itself a secret.
            None => (key == MASK || holds_mask(real)).then(Vec::new),
        });
    }
    if let (Some(real), Some(masked)) = (json::items(real), json::items(masked)) {
        let mut items = real.into_iter().zip(masked).enumerate();
        return items
            .find_map(|(at, (real, masked))| below(Step::index(at), Both { real, masked }));
    }
    Some(Vec::new())
}

#[derive(Default)]
struct Graft {
    path: Vec<Step>,
    /// Where it has put a live secret.
    filled: Vec<Vec<Step>>,
}

impl Graft {
    /// `json` with the secrets of `live`. A mask that has no counterpart stays.
    fn value(&mut self, json: &str, live: Both<'_>) -> String {
        if live.real == live.masked || !holds_mask(json) {
            return json.to_owned();
        }
        if json.starts_with('"') && json == live.masked {
            self.filled.push(self.path.clone());
            return live.real.to_owned();
        }
        self.object(json, live).or_else(|| self.array(json, live)).unwrap_or_else(|| json.into())
    }

    fn below(&mut self, step: Step, json: &str, live: Option<Both<'_>>) -> String {
        self.path.push(step);
        let json = live.map_or_else(|| json.to_owned(), |live| self.value(json, live));
        self.path.pop();
        json
    }

    fn object(&mut self, json: &str, live: Both<'_>) -> Option<String> {
        let by_key = |json| Some(HashMap::<_, _>::from_iter(json::members(json)?));
        let (members, real, masked) =
            (json::members(json)?, by_key(live.real)?, by_key(live.masked)?);
        let members = members.iter().map(|(key, json)| {
            let live = real.get(key).zip(masked.get(key));
            let live = live.map(|(real, masked)| Both { real, masked });
            format!("{}:{}", json::quoted(key), self.below(Step::key(key), json, live))
        });
        Some(format!("{{{}}}", members.collect::<Vec<_>>().join(",")))
    }

    fn array(&mut self, json: &str, live: Both<'_>) -> Option<String> {
        let (items, real) = (json::items(json)?, json::items(live.real)?);
        let masked = json::items(live.masked)?;
        let is_list = masked.first().is_some_and(|first| parse(first) == LIST_MARK);
        let live = real.into_iter().zip(&masked[usize::from(is_list)..]);
        let live: Vec<_> = live.map(|(real, masked)| Both { real, masked }).collect();
        let counterparts =
            if is_list { same_rows(&items, &live) } else { live.into_iter().map(Some).collect() };
        let items = items.iter().enumerate().map(|(at, json)| {
            self.below(Step::index(at), json, counterparts.get(at).copied().flatten())
        });
        Some(format!("[{}]", items.collect::<Vec<_>>().join(",")))
    }
}

/// The live row that each of `rows` is. Rows move, so going by position could give one row the
/// secret of another. A pair, as in `Entities`, is known by its key; any other row by all it shows.
fn same_rows<'a>(rows: &[&str], live: &[Both<'a>]) -> Vec<Option<Both<'a>>> {
    let are_pairs = live.iter().all(|row| {
        matches!(json::items(row.masked).as_deref(), Some([key, _])
            if !holds_mask(key) && parse(key) != LIST_MARK)
    });
    let mark = json::quoted(LIST_MARK);
    let identity = |row: &str| {
        let key = json::items(row).and_then(|items| items.first().copied()).unwrap_or("null");
        let text = canonical(if are_pairs { key } else { row }, Sort::Members);
        text.replace(&format!("[{mark},"), "[").replace(&format!("[{mark}]"), "[]")
    };
    let mut alike: HashMap<String, (Vec<usize>, Vec<Both<'a>>)> = HashMap::new();
    for (at, row) in rows.iter().enumerate() {
        alike.entry(identity(row)).or_default().0.push(at);
    }
    for row in live {
        alike.entry(identity(row.masked)).or_default().1.push(*row);
    }
    let mut found = vec![None; rows.len()];
    // Rows that look alike go by their order, unless one of them has come or gone.
    for (places, live) in alike.into_values().filter(|(places, live)| places.len() == live.len()) {
        for (at, row) in places.into_iter().zip(live) {
            found[at] = Some(row);
        }
    }
    found
}
