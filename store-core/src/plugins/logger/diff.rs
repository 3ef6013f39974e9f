//! The differences between two JSON values, as lines.

use std::fmt::{self, Display};

use serde_json::{Map, Value};

use super::one_line::OneLine;

const MOST_LINES: usize = 20;

/// A line for each of the first differences, and one that counts the rest.
pub(super) fn lines(name: &str, old: &Value, new: &Value) -> Vec<String> {
    let mut diff = Diff::default();
    diff.compare(&name, Some(old), Some(new));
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
    fn compare(&mut self, path: &dyn Display, old: Option<&Value>, new: Option<&Value>) {
        let shown = OneLine(path);
        match (old, new) {
            (Some(Value::Object(old)), Some(Value::Object(new))) => self.objects(path, old, new),
            (Some(Value::Array(old)), Some(Value::Array(new))) => self.arrays(path, old, new),
            (Some(old), Some(new)) if old != new => {
                self.push(format_args!("changed {shown}: {} -> {}", OneLine(old), OneLine(new)));
            }
            (Some(old), None) => self.push(format_args!("removed {shown}: {}", OneLine(old))),
            (None, Some(new)) => self.push(format_args!("added {shown}: {}", OneLine(new))),
            _ => {}
        }
    }

    fn objects(&mut self, path: &dyn Display, old: &Map<String, Value>, new: &Map<String, Value>) {
        for key in old.keys().chain(new.keys().filter(|key| !old.contains_key(*key))) {
            self.compare(&format_args!("{path}.{key}"), old.get(key), new.get(key));
        }
    }

    /// Leaves out the ends that are alike, so that one insertion or removal is one line.
    fn arrays(&mut self, path: &dyn Display, old: &[Value], new: &[Value]) {
        let start = old.iter().zip(new).take_while(|(a, b)| a == b).count();
        let (old, new) = (&old[start..], &new[start..]);
        let end = old.iter().rev().zip(new.iter().rev()).take_while(|(a, b)| a == b).count();
        let (old, new) = (&old[..old.len() - end], &new[..new.len() - end]);
        for at in 0..old.len().max(new.len()) {
            self.compare(&format_args!("{path}[{}]", start + at), old.get(at), new.get(at));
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
