//! Running a state's migrations over its stored JSON.

use serde_json::value::RawValue;
use serde_json::{Map, Value};

use crate::codec::wide::WideNumbers;
use crate::codec::{AnyPersist, json};
use crate::model::error::contain;

/// Brings `json` from version `from` to the state's own.
pub(super) fn run(persist: &AnyPersist, from: u32, json: &str) -> Result<String, String> {
    let to = persist.version;
    let missing = || format!("there is no migration from version {from} to version {to}");
    if from > to {
        return Err(format!(
            "a newer release wrote it, with version {from} where this one knows {to}"
        ));
    }
    let count = to - from;
    let first = persist.migrations.len().checked_sub(count as usize).ok_or_else(missing)?;

    let (json, wide_numbers) = WideNumbers::hide(json);
    let json = &*json;
    let old: Value = serde_json::from_str(json).map_err(|error| error.to_string())?;
    let mut new = old.clone();
    for (migration, version) in persist.migrations[first..].iter().zip(from..) {
        let step = format!("the migration from version {version} to {}", version + 1);
        let outcome = contain(&step, || migration(&mut new)).map_err(|panic| panic.to_string())?;
        outcome.map_err(|error| format!("{step} failed: {error}"))?;
    }
    let mut text = String::new();
    rewrite(&mut text, &new, Some(Old { value: &old, text: json }));
    Ok(wide_numbers.reveal(text))
}

/// What stood in a place before the migrations.
#[derive(Clone, Copy)]
struct Old<'a> {
    value: &'a Value,
    text: &'a str,
}

/// Writes `new`, following the old text where it can: a `Value` has forgotten the order of keys,
/// which an ordered map needs.
fn rewrite(out: &mut String, new: &Value, old: Option<Old<'_>>) {
    match (new, old) {
        (_, Some(old)) if old.value == new => out.push_str(old.text),
        (Value::Object(new), Some(Old { value: Value::Object(old), text })) => {
            rewrite_object(out, new, old, text);
        }
        (Value::Array(new), Some(Old { value: Value::Array(old), text })) => {
            let texts: Vec<&RawValue> = serde_json::from_str(text).unwrap_or_default();
            let mut old =
                old.iter().zip(texts).map(|(value, text)| Old { value, text: text.get() });
            out.push('[');
            for (index, item) in new.iter().enumerate() {
                out.push_str(if index == 0 { "" } else { "," });
                rewrite(out, item, old.next());
            }
            out.push(']');
        }
        _ => out.push_str(&new.to_string()),
    }
}

fn rewrite_object(
    out: &mut String,
    new: &Map<String, Value>,
    old: &Map<String, Value>,
    text: &str,
) {
    /// Keeps the search for renamed members linear.
    const MOST_RENAMED: usize = 64;

    // Of a repeated key, a `Value` has the last.
    let texts: indexmap::IndexMap<_, _, foldhash::fast::RandomState> =
        json::members(text).into_iter().flatten().collect();
    let before =
        texts.iter().filter_map(|(key, text)| Some((key, Old { value: old.get(key)?, text })));
    let (kept, mut gone): (Vec<_>, Vec<_>) = before.partition(|(key, _)| new.contains_key(*key));
    gone.truncate(MOST_RENAMED);

    let kept = kept.into_iter().map(|(key, old)| (key, Some(old)));
    let added = new
        .iter()
        .filter(|(key, _)| !old.contains_key(*key))
        .map(|(key, value)| (key, gone.iter().map(|(_, old)| *old).find(|old| old.value == value)));
    out.push('{');
    for (index, (key, old)) in kept.chain(added).enumerate() {
        out.push_str(if index == 0 { "" } else { "," });
        out.push_str(&json::quoted(key));
        out.push(':');
        rewrite(out, &new[key], old);
    }
    out.push('}');
}
