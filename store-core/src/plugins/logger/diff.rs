//! The differences between two moments of a state, as lines. It works on JSON text, since a
//! `Value` would round what is beyond 64 bits.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use super::one_line::OneLine;
use crate::codec::canonical::{Sort, canonical, is_same};
use crate::codec::image::{Image, Part};
use crate::codec::json;
use crate::codec::rows::Rows;
use crate::entities::Splice;

const MOST_LINES: usize = 20;

/// A line for each of the first differences, and one that counts the rest.
pub(super) fn lines(name: &str, old: &Image, new: &Image) -> Vec<String> {
    let mut diff = Diff::default();
    match (old, new) {
        (Image::Fields(_), Image::Fields(_)) => diff.fields(name, old, new),
        _ => diff.compare(&name, Some(&old.to_string()), Some(&new.to_string())),
    }
    if diff.left_out > 0 {
        diff.lines.push(format!("changed {} in {} more places", OneLine(name), diff.left_out));
    }
    diff.lines
}

#[derive(Default)]
struct Diff {
    lines: Vec<String>,
    left_out: usize,
}

impl Diff {
    fn fields(&mut self, name: &str, old: &Image, new: &Image) {
        let pairs = old.fields().iter().zip(new.fields());
        let mut changed: Vec<_> = pairs.filter(|(old, new)| old != new).collect();
        changed.sort_by_key(|((key, old), _)| (*old == Part::Omitted, key));
        for ((key, old), (_, new)) in changed {
            let path = format_args!("{name}.{key}");
            match (old, new) {
                (Part::Rows(old), Part::Rows(new)) => self.rows(&path, old, new),
                _ => self.compare(&path, old.text().as_deref(), new.text().as_deref()),
            }
        }
    }

    fn rows(&mut self, path: &dyn Display, old: &Rows, new: &Rows) {
        for Splice { old: was, new: is } in old.differences(new) {
            let start = is.start;
            let was: Vec<&str> = old.range(was).map(|row| &**row).collect();
            let is: Vec<&str> = new.range(is).map(|row| &**row).collect();
            self.arrays(path, start, &was, &is);
        }
    }

    fn compare(&mut self, path: &dyn Display, old: Option<&str>, new: Option<&str>) {
        let (place, shown) = (OneLine(path), |json| OneLine(Sorted(json)));
        match (old, new) {
            _ if old == new => {}
            (Some(old), Some(new)) => {
                if let Some((old, new)) = json::members(old).zip(json::members(new)) {
                    self.objects(path, &old.into_iter().collect(), &new.into_iter().collect());
                } else if let Some((old, new)) = json::items(old).zip(json::items(new)) {
                    self.arrays(path, 0, &old, &new);
                } else {
                    self.push(format_args!("changed {place}: {} -> {}", shown(old), shown(new)));
                }
            }
            (Some(old), None) => self.push(format_args!("removed {place}: {}", shown(old))),
            (None, Some(new)) => self.push(format_args!("added {place}: {}", shown(new))),
            (None, None) => {}
        }
    }

    fn objects(
        &mut self,
        path: &dyn Display,
        old: &BTreeMap<String, &str>,
        new: &BTreeMap<String, &str>,
    ) {
        for key in old.keys().chain(new.keys().filter(|key| !old.contains_key(*key))) {
            self.compare(
                &format_args!("{path}.{key}"),
                old.get(key).copied(),
                new.get(key).copied(),
            );
        }
    }

    /// Leaves out the ends that are alike, so that one insertion or removal is one line.
    fn arrays(&mut self, path: &dyn Display, offset: usize, old: &[&str], new: &[&str]) {
        let start = old.iter().zip(new).take_while(|(a, b)| is_same(a, b)).count();
        let (old, new) = (&old[start..], &new[start..]);
        let end = old.iter().rev().zip(new.iter().rev()).take_while(|(a, b)| is_same(a, b)).count();
        let (old, new) = (&old[..old.len() - end], &new[..new.len() - end]);
        for at in 0..old.len().max(new.len()) {
            let path = format_args!("{path}[{}]", offset + start + at);
            self.compare(&path, old.get(at).copied(), new.get(at).copied());
        }
    }

    fn push(&mut self, line: fmt::Arguments<'_>) {
        if self.lines.len() < MOST_LINES {
            self.lines.push(line.to_string());
        } else {
            self.left_out += 1;
        }
    }
}

/// Shows JSON with its keys in order.
struct Sorted<'a>(&'a str);

impl Display for Sorted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&canonical(self.0, Sort::Members))
    }
}
