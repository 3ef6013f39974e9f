//! The stored document. Every later release must read what this one writes.

use serde::Deserialize;
use serde_json::value::RawValue;

use crate::codec::json::{self, Members};
use crate::codec::text;
use crate::snapshot::Record;

const FORMAT: u32 = 1;

/// The most bytes that one state may take in an engine.
pub(super) const MAX_SIZE: usize = 512 << 20;

pub(super) fn check_size(size: u64) -> std::io::Result<()> {
    if size <= MAX_SIZE as u64 {
        return Ok(());
    }
    let message = format!("its {size} bytes are over the limit of {} MiB", MAX_SIZE >> 20);
    Err(std::io::Error::new(std::io::ErrorKind::FileTooLarge, message))
}

/// Why a document is of no use.
pub(super) enum Flaw {
    Damaged(String),
    Newer(String),
}

/// One line for each of the state's fields: readable, yet hardly larger than compact JSON.
pub(super) fn write(record: &Record) -> Vec<u8> {
    let mut text = format!("{{\n  \"format\": {FORMAT},\n  \"version\": {},\n", record.version);
    if !record.omitted.is_empty() {
        let keys: Vec<_> = record.omitted.iter().map(|key| json::quoted(key)).collect();
        text += &format!("  \"omitted\": [{}],\n", keys.join(", "));
    }
    text += "  \"data\": ";
    match json::members(&record.json).filter(|members| !members.is_empty()) {
        Some(members) => {
            for (index, (key, value)) in members.iter().enumerate() {
                let before = if index == 0 { "{\n    " } else { ",\n    " };
                text.extend([before, &json::quoted(key), ": ", value]);
            }
            text += "\n  }";
        }
        None => text += &record.json,
    }
    (text + "\n}\n").into_bytes()
}

/// Reads a document for a state that is at version `current`.
pub(super) fn read(bytes: &[u8], current: u32) -> Result<Record, Flaw> {
    let text = text::decode(bytes).map_err(Flaw::Damaged)?;
    let document = serde_json::from_str(&text).map_err(|error| {
        // serde would quote a string that stands in place of the object, and it may be a secret.
        Flaw::Damaged(if error.is_data() {
            "it is not a JSON object".into()
        } else {
            json::explain(&text, &error)
        })
    });
    let document = Document(document?);
    // Each is checked before the next is looked at, since a newer release may have other members.
    document.number("format", 1, FORMAT)?;
    let version = document.number("version", 0, current)?;
    let mut record = Record::new(version, document.required("data")?.to_owned());
    if let Some(omitted) = document.member("omitted")? {
        record.omitted = parse(omitted, "omitted", "a list of strings")?;
    }
    Ok(record)
}

struct Document<'a>(Members<&'a RawValue>);

impl Document<'_> {
    fn member(&self, name: &str) -> Result<Option<&str>, Flaw> {
        let mut found = self.0.0.iter().filter(|(key, _)| key == name);
        match (found.next(), found.next()) {
            (first, None) => Ok(first.map(|(_, value)| value.get())),
            _ => Err(Flaw::Damaged(format!("it has `{name}` twice"))),
        }
    }

    fn required(&self, name: &str) -> Result<&str, Flaw> {
        self.member(name)?.ok_or_else(|| Flaw::Damaged(format!("it has no `{name}`")))
    }

    /// Some tools write 2 as 2.0.
    fn number(&self, name: &str, least: u32, newest: u32) -> Result<u32, Flaw> {
        let number: f64 = parse(self.required(name)?, name, "a number")?;
        if number > f64::from(newest) {
            return Err(Flaw::Newer(format!(
                "a newer release wrote it, with {name} {number} where this one knows {newest}"
            )));
        }
        let is_valid = number >= f64::from(least) && number.fract() == 0.0;
        let invalid = || Flaw::Damaged(format!("there is no {name} {number}"));
        is_valid.then_some(number as u32).ok_or_else(invalid)
    }
}

fn parse<'a, T: Deserialize<'a>>(json: &'a str, name: &str, expected: &str) -> Result<T, Flaw> {
    serde_json::from_str(json).map_err(|_| Flaw::Damaged(format!("`{name}` is not {expected}")))
}
