//! Carrying numbers that a `serde_json::Value` would round through code that needs one.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::ops::Range;

use serde_json::Number;

use super::json;

const DIGITS_OF_A_FLOAT: usize = 17;

/// The floats that stand in for such numbers, each with the digits it stands for. A stand-in is
/// the nearest float that nothing else in the text has, so they keep their order and stay apart.
#[derive(Default)]
pub(crate) struct WideNumbers(HashMap<String, String>);

impl WideNumbers {
    /// `text` with the stand-ins.
    pub(crate) fn hide(text: &str) -> (Cow<'_, str>, Self) {
        let without_sign = |place: Range<usize>| match text[place.clone()].starts_with('-') {
            true => place.start + 1..place.end,
            false => place,
        };
        let wide = json::scalars(text).filter(|place| is_wide(&text[place.clone()]));
        let places: Vec<_> = wide.map(without_sign).collect();
        if places.is_empty() {
            return (text.into(), Self::default());
        }
        let stand_ins = stand_ins(text, &places);
        let hidden = replace(text, places.into_iter(), &stand_ins);
        let digits = stand_ins.into_iter().map(|(digits, stand_in)| (stand_in, digits)).collect();
        (hidden.into(), Self(digits))
    }

    #[cfg(feature = "websocket")]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// `text` with the real numbers, also where one has been made part of a string or a key.
    pub(crate) fn reveal(&self, text: String) -> String {
        if self.0.is_empty() {
            return text;
        }
        // One may follow other digits, as in `format!("v2.{id}")`.
        let (mut places, mut from) = (Vec::new(), 0);
        while let Some(place) = numeral(&text, from) {
            let is_stand_in = self.0.contains_key(&text[place.clone()]);
            from = if is_stand_in { place.end } else { place.start + 1 };
            places.extend(is_stand_in.then_some(place));
        }
        replace(&text, places.into_iter(), &self.0)
    }
}

fn is_wide(token: &str) -> bool {
    if token.len() <= DIGITS_OF_A_FLOAT || token.starts_with('"') {
        return false;
    }
    let mantissa = token.split(['e', 'E']).next().unwrap_or_default().replace(['-', '.'], "");
    let is_long =
        !token.contains(['.', 'e', 'E']) || mantissa.trim_matches('0').len() > DIGITS_OF_A_FLOAT;
    is_long && token.parse::<Number>().is_ok_and(|number| number.to_string() != token)
}

fn stand_ins(text: &str, places: &[Range<usize>]) -> HashMap<String, String> {
    let wide: HashSet<&str> = places.iter().map(|place| &text[place.clone()]).collect();
    let numerals = std::iter::successors(numeral(text, 0), |last| numeral(text, last.end));
    let others = numerals.map(|place| &text[place]).filter(|token| !wide.contains(token));
    let taken: HashSet<u64> = others.filter_map(|it| it.parse().ok().map(f64::to_bits)).collect();

    let mut sorted: Vec<(f64, &str)> =
        wide.into_iter().filter_map(|digits| Some((digits.parse().ok()?, digits))).collect();
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.len().cmp(&b.1.len())).then(a.1.cmp(b.1)));
    let (mut stand_ins, mut last) = (HashMap::new(), 0_f64);
    for (nearest, digits) in sorted {
        last = nearest.max(last.next_up());
        // A short one could turn up in the text by chance.
        let is_short = |float: f64| format!("{float:e}").len() < DIGITS_OF_A_FLOAT;
        while last.is_finite() && (taken.contains(&last.to_bits()) || is_short(last)) {
            last = last.next_up();
        }
        stand_ins
            .extend(Number::from_f64(last).map(|float| (digits.to_owned(), float.to_string())));
    }
    stand_ins
}

/// The first thing from `from` on that looks like a number without its sign, inside strings too.
fn numeral(text: &str, from: usize) -> Option<Range<usize>> {
    // No float is longer, and a long run of digits is scanned from each of them.
    const LONGEST: usize = 64;
    let bytes = text.as_bytes();
    let digits =
        |at: usize| bytes[at..].iter().take(LONGEST).take_while(|it| it.is_ascii_digit()).count();
    let start = from + bytes[from..].iter().position(u8::is_ascii_digit)?;
    let mut end = start + digits(start);
    for mark in [".", "e", "e+", "e-"] {
        if bytes[end..].starts_with(mark.as_bytes()) && digits(end + mark.len()) > 0 {
            end += mark.len() + digits(end + mark.len());
        }
    }
    Some(start..end)
}

fn replace(
    text: &str,
    places: impl Iterator<Item = Range<usize>>,
    with: &HashMap<String, String>,
) -> String {
    let (mut replaced, mut copied) = (String::with_capacity(text.len()), 0);
    for place in places {
        if let Some(new) = with.get(&text[place.clone()]) {
            replaced.extend([&text[copied..place.start], new]);
            copied = place.end;
        }
    }
    replaced + &text[copied..]
}
