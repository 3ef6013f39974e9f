//! Looking into JSON text, and editing it, without disturbing the rest.

use std::fmt;
use std::ops::Range;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

/// The members of an object, in the order written.
pub(crate) struct Members<V>(pub(crate) Vec<(String, V)>);

impl<'de, V: Deserialize<'de>> Deserialize<'de> for Members<V> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'de, V: Deserialize<'de>> Visitor<'de> for Members<V> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

/// The members of `json`, if it is an object.
pub(crate) fn members(json: &str) -> Option<Vec<(String, &str)>> {
    let Members::<&RawValue>(members) = serde_json::from_str(json).ok()?;
    Some(members.into_iter().map(|(key, value)| (key, value.get())).collect())
}

/// The items of `json`, if it is an array.
pub(crate) fn items(json: &str) -> Option<Vec<&str>> {
    let items: Vec<&RawValue> = serde_json::from_str(json).ok()?;
    Some(items.into_iter().map(RawValue::get).collect())
}

/// The part of `json` at this path of keys and array positions.
pub(crate) fn find<'a>(json: &'a str, path: &[&str]) -> Option<&'a str> {
    path.iter().try_fold(json, |json, key| match members(json) {
        Some(members) => Some(members.into_iter().find(|(name, _)| name == key)?.1),
        None => items(json)?.get(key.parse::<usize>().ok()?).copied(),
    })
}

/// `json` with `new` in place of what is at `path`, if anything is.
pub(crate) fn replace(json: &str, path: &[&str], new: &str) -> Option<String> {
    let old = find(json, path)?;
    let start = old.as_ptr().addr() - json.as_ptr().addr();
    Some([&json[..start], new, &json[start + old.len()..]].concat())
}

/// Where the strings and the numbers of `json` are, without the keys of its objects.
pub(crate) fn scalars(json: &str) -> impl Iterator<Item = Range<usize>> {
    let (bytes, mut end) = (json.as_bytes(), 0);
    let is_in_number = |byte: &&u8| matches!(byte, b'0'..=b'9' | b'-' | b'+' | b'.' | b'e' | b'E');
    std::iter::from_fn(move || {
        loop {
            let is_start = |byte: &u8| matches!(byte, b'"' | b'-' | b'0'..=b'9');
            let start = end + bytes[end..].iter().position(is_start)?;
            end = match bytes[start] {
                b'"' => end_of_string(bytes, start),
                _ => start + bytes[start..].iter().take_while(is_in_number).count(),
            };
            if !bytes[end..].trim_ascii_start().starts_with(b":") {
                return Some(start..end);
            }
        }
    })
}

/// The position after the string whose opening quote is at `start`.
pub(crate) fn end_of_string(json: &[u8], start: usize) -> usize {
    let mut at = start + 1;
    while at < json.len() && json[at] != b'"' {
        at += if json[at] == b'\\' { 2 } else { 1 };
    }
    json.len().min(at + 1)
}

/// `text` as a JSON string.
pub(crate) fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// An object with these members, whose values are JSON text.
pub(crate) fn object(members: &[(String, &str)]) -> String {
    let size: usize = members.iter().map(|(key, value)| key.len() + value.len() + 4).sum();
    let mut json = String::with_capacity(size + 2) + "{";
    for (index, (key, value)) in members.iter().enumerate() {
        json.extend([if index == 0 { "" } else { "," }, &quoted(key), ":", value]);
    }
    json + "}"
}

/// `to_string`, for text so long that growing by doubling would matter.
pub(crate) fn sized(value: &impl fmt::Display) -> String {
    struct Count(usize);

    impl fmt::Write for Count {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            self.0 += text.len();
            Ok(())
        }
    }

    let mut size = Count(0);
    let _ = fmt::write(&mut size, format_args!("{value}"));
    let mut text = String::with_capacity(size.0);
    let _ = fmt::write(&mut text, format_args!("{value}"));
    text
}

/// Why `text` is not JSON, with a word on what people most often put there by hand.
pub(crate) fn explain(text: &str, error: &serde_json::Error) -> String {
    if text.trim().is_empty() {
        return "it is empty".to_owned();
    }
    let line = text.split('\n').nth(error.line().saturating_sub(1)).unwrap_or_default();
    let hint = match line.as_bytes().get(error.column().saturating_sub(1)..) {
        _ if !error.is_syntax() => "",
        Some([b'/' | b'#', ..]) => " (JSON has no comments)",
        Some([b'N', b'a', b'N', ..] | [b'I', b'n', b'f', ..]) => " (JSON has no NaN or Infinity)",
        Some([b'`', ..]) => " (remove the Markdown fence)",
        Some([b'\'', ..] | [0xE2, 0x80, 0x98..=0x9D, ..]) => " (JSON needs straight double quotes)",
        _ => "",
    };
    format!("{error}{hint}")
}
