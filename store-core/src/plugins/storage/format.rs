//! The stored document. Every later release must read what this one writes.

use std::fmt;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::records;
use super::schema::Schema;
use super::stored::Stored;
use crate::codec::image::{Image, Part};
use crate::codec::json::{self, Members};
use crate::codec::rows::Rows;
use crate::codec::text;

const WHOLE: u32 = 1;
const WITH_RECORDS: u32 = 2;

/// Why a document is of no use.
pub(super) enum Flaw {
    Damaged(String),
    Newer(String),
}

/// How a document holds the rows of its collections.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Layout {
    /// One line for each field: readable, yet hardly larger than compact JSON.
    Fields,
    /// One line for each row as well.
    Rows,
    /// It only names the collections, whose rows are records.
    Records,
}

pub(super) fn write(stored: &Stored, layout: Layout) -> Vec<u8> {
    let Stored { version, image, omitted, .. } = stored;
    let omitted = [omitted.clone(), image.omitted()].concat();
    json::sized(&fmt::from_fn(|f| {
        let format = if layout == Layout::Records { WITH_RECORDS } else { WHOLE };
        write!(f, "{{\n  \"format\": {format},\n  \"version\": {version},\n")?;
        write_keys(f, "omitted", omitted.iter().map(String::as_str))?;
        if layout == Layout::Records {
            write_keys(f, "tables", records::tables(image).map(|(key, _)| &**key))?;
        }
        f.write_str("  \"data\": ")?;
        write_data(f, image, layout)?;
        f.write_str("\n}\n")
    }))
    .into_bytes()
}

fn write_keys<'a>(
    f: &mut fmt::Formatter<'_>,
    name: &str,
    keys: impl Iterator<Item = &'a str>,
) -> fmt::Result {
    let keys: Vec<_> = keys.map(json::quoted).collect();
    if keys.is_empty() { Ok(()) } else { writeln!(f, "  \"{name}\": [{}],", keys.join(", ")) }
}

fn write_data(f: &mut fmt::Formatter<'_>, image: &Image, layout: Layout) -> fmt::Result {
    let mut is_empty = true;
    let mut member = |key: &str, value: &dyn fmt::Display| {
        let before = if std::mem::take(&mut is_empty) { "{" } else { "," };
        write!(f, "{before}\n    {}: {value}", json::quoted(key))
    };
    if let Image::Whole(text) = image {
        let Some(members) = json::members(text) else { return f.write_str(text) };
        members.iter().try_for_each(|(key, value)| member(key, value))?;
    }
    for (key, part) in image.fields() {
        match (part, layout) {
            (Part::Omitted, _) | (Part::Rows(_), Layout::Records) => {}
            (Part::Text(text), _) => member(key, text)?,
            (Part::Rows(rows), Layout::Rows) if rows.len() > 0 => member(key, &on_lines(rows))?,
            (Part::Rows(rows), _) => member(key, rows)?,
        }
    }
    f.write_str(if is_empty { "{}" } else { "\n  }" })
}

fn on_lines(rows: &Rows) -> impl fmt::Display {
    fmt::from_fn(|f| {
        for (index, row) in rows.iter().enumerate() {
            f.write_str(if index == 0 { "[\n      " } else { ",\n      " })?;
            f.write_str(row)?;
        }
        f.write_str("\n    ]")
    })
}

/// Whether the rows of this document are records. A damaged one is left for [`read`] to refuse.
pub(super) fn has_records(bytes: &[u8]) -> bool {
    #[derive(Deserialize)]
    struct Header {
        format: f64,
    }
    // Most documents start as they were written, and may be long.
    let says = |header: Header| header.format == f64::from(WITH_RECORDS);
    !bytes.starts_with(b"{\n  \"format\": 1,") && serde_json::from_slice(bytes).is_ok_and(says)
}

/// Whether some state may have been stored as `bytes`, even if they have since been cut short.
pub(super) fn is_document(bytes: &[u8]) -> bool {
    let has_members = |text: &str| {
        let members = json::members(text).unwrap_or_default();
        ["format", "version", "data"].iter().all(|name| members.iter().any(|(key, _)| key == name))
    };
    bytes.starts_with(b"{\n  \"format\": 1,\n  \"version\": ")
        || text::decode(bytes).is_ok_and(|text| has_members(&text))
}

/// Reads a document, and gives the collections whose rows are records. Only an engine that
/// `keeps_records` can have those.
pub(super) fn read(
    bytes: &[u8],
    schema: &Schema,
    keeps_records: bool,
) -> Result<(Stored, Vec<String>), Flaw> {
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
    let format =
        document.number("format", WHOLE, if keeps_records { WITH_RECORDS } else { WHOLE })?;
    let version = document.number("version", 0, schema.version())?;
    let (data, mut omitted) = (document.required("data")?, document.keys("omitted")?);
    let tables = if format == WITH_RECORDS { document.keys("tables")? } else { Vec::new() };
    let image = schema.split(data, &omitted);
    if matches!(image, Image::Fields(_)) {
        omitted.clear();
    }
    Ok((Stored::new(version, image, omitted), tables))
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

    fn keys(&self, name: &str) -> Result<Vec<String>, Flaw> {
        self.member(name)?.map_or(Ok(Vec::new()), |keys| parse(keys, name, "a list of strings"))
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
