//! One spelling for each JSON value, so that texts can be compared. Numbers keep every digit.

use std::borrow::Cow;

use super::json;

/// Deeper than anything that is written. What is beyond stays as it is.
const MAX_DEPTH: usize = 128;

/// What is put in order.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sort {
    Nothing,
    Members,
    /// For values that may hold a hash set.
    MembersAndItems,
}

/// `text` with no spaces and no needless escapes.
pub(crate) fn canonical(text: &str, sort: Sort) -> Cow<'_, str> {
    spell(text.trim(), sort, 0)
}

/// Whether two texts differ in nothing but spelling and the order of members.
pub(crate) fn is_same(a: &str, b: &str) -> bool {
    a == b || canonical(a, Sort::Members) == canonical(b, Sort::Members)
}

/// Whether they differ in nothing but spelling. The order of members matters to an ordered map.
pub(crate) fn is_same_in_order(a: &str, b: &str) -> bool {
    a == b || canonical(a, Sort::Nothing) == canonical(b, Sort::Nothing)
}

fn spell(text: &str, sort: Sort, depth: usize) -> Cow<'_, str> {
    let spelled = match text.as_bytes().first() {
        _ if depth > MAX_DEPTH => None,
        Some(b'{') => object(text, sort, depth),
        Some(b'[') => array(text, sort, depth),
        Some(b'"') if text.contains('\\') => {
            serde_json::from_str::<String>(text).ok().map(|string| json::quoted(&string))
        }
        _ => None,
    };
    spelled.map_or(Cow::Borrowed(text), Cow::Owned)
}

fn object(text: &str, sort: Sort, depth: usize) -> Option<String> {
    let member = |(key, value): (String, &str)| {
        (format!("{}:{}", json::quoted(&key), spell(value, sort, depth + 1)), key)
    };
    let mut members: Vec<_> = json::members(text)?.into_iter().map(member).collect();
    if sort != Sort::Nothing {
        members.sort_by(|a, b| a.1.cmp(&b.1));
    }
    let members: Vec<_> = members.into_iter().map(|(member, _)| member).collect();
    Some(format!("{{{}}}", members.join(",")))
}

fn array(text: &str, sort: Sort, depth: usize) -> Option<String> {
    let items = json::items(text)?.into_iter();
    let mut items: Vec<_> = items.map(|item| spell(item, sort, depth + 1)).collect();
    if sort == Sort::MembersAndItems {
        items.sort();
    }
    Some(format!("[{}]", items.join(",")))
}
