//! Finds keys in stored data that the state did not take up, and so would not write again.

use std::collections::HashMap;

use crate::codec::canonical::is_same;
use crate::codec::image::{Image, Part};
use crate::codec::json;
use crate::snapshot::Persistence;

/// Deeper than anything that is written.
const MAX_DEPTH: usize = 128;

/// `own` is what the state was written as once it had loaded `stored`.
pub(super) fn in_image(stored: &Image, own: &Image, persistence: &Persistence) -> bool {
    if let Image::Whole(text) = stored {
        let Some(mut members) = json::members(text) else { return in_text(text, &own.text()) };
        members.retain(|(key, _)| !persistence.is_left_out(key));
        return in_text(&json::object(&members), &own.text());
    }
    let mut fields = stored.fields().iter().filter(|(key, _)| !persistence.is_left_out(key));
    fields.any(|(key, part)| match own.get(persistence.stored_key(key).unwrap_or(key)) {
        Some(own) => in_part(part, own),
        None => part.text().is_some_and(|text| !is_blank(&text)),
    })
}

pub(super) fn in_part(stored: &Part, own: &Part) -> bool {
    match (stored, own) {
        _ if stored == own => false,
        (Part::Rows(stored), Part::Rows(own)) => {
            stored.iter().zip(own.iter()).any(|(stored, own)| in_text(stored, own))
        }
        _ => stored.text().zip(own.text()).is_some_and(|(stored, own)| in_text(&stored, &own)),
    }
}

pub(super) fn in_text(stored: &str, own: &str) -> bool {
    below(stored, own, 0)
}

fn below(stored: &str, own: &str, depth: usize) -> bool {
    if stored == own || depth > MAX_DEPTH || !stored.contains('{') {
        return false;
    }
    if let Some((stored, own)) = json::items(stored).zip(json::items(own)) {
        return stored.iter().zip(own).any(|(stored, own)| below(stored, own, depth + 1));
    }
    let Some((stored, own)) = json::members(stored).zip(json::members(own)) else { return false };
    let mut own: HashMap<_, _> = own.into_iter().collect();
    let mut missing = Vec::new();
    for (key, text) in stored {
        match own.remove(&key) {
            Some(own) if below(text, own, depth + 1) => return true,
            None if !is_blank(text) => missing.push(text),
            _ => {}
        }
    }
    // A value that is written under a new key came by an alias.
    missing.iter().any(|text| !own.values().any(|own| is_same(text, own)))
}

fn is_blank(text: &str) -> bool {
    matches!(text, "null" | "[]" | "{}" | "\"\"")
}
