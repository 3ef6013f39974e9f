//! Turning the bytes of a JSON document into text, however an editor saved it.

use std::borrow::Cow;

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.
///
/// Without a mark the zero bytes tell which it is, since JSON starts with an ASCII character.
pub(crate) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, String> {
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=0x7F, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes)?,
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0x7F, ..] => utf32(bytes, u32::from_be_bytes)?,
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => return utf8(bytes).map(|text| text.trim_start_matches(MARK).into()),
    };
    Ok(text.trim_start_matches(MARK).to_owned().into())
}

const MARK: char = '\u{FEFF}';

fn utf8(bytes: &[u8]) -> Result<&str, String> {
    str::from_utf8(bytes).map_err(|error| {
        let valid = String::from_utf8_lossy(&bytes[..error.valid_up_to()]);
        invalid("UTF-8", &valid, error.error_len().is_none())
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (units, rest) = bytes.as_chunks();
    collect("UTF-16", char::decode_utf16(units.iter().copied().map(unit)).map(Result::ok), rest)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, String> {
    let (units, rest) = bytes.as_chunks();
    collect("UTF-32", units.iter().copied().map(unit).map(char::from_u32), rest)
}

fn collect(
    encoding: &str,
    letters: impl Iterator<Item = Option<char>>,
    rest: &[u8],
) -> Result<String, String> {
    let mut text = String::new();
    for letter in letters {
        text.push(letter.ok_or_else(|| invalid(encoding, &text, false))?);
    }
    if rest.is_empty() { Ok(text) } else { Err(invalid(encoding, &text, true)) }
}

fn invalid(encoding: &str, valid: &str, is_cut: bool) -> String {
    let line = valid.matches('\n').count() + 1;
    let column = valid.rsplit('\n').next().map_or(0, str::len) + 1;
    match is_cut {
        true => {
            format!("the text ends in the middle of a character at line {line} column {column}")
        }
        false => format!("invalid {encoding} at line {line} column {column}: save it as UTF-8"),
    }
}
