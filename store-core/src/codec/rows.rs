//! The rows of a collection as JSON, in a list whose versions share what they have in common.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use super::json;
use crate::entities::Splice;

/// `[key,value]`.
pub(crate) type Row = Arc<str>;

/// The JSON of a row's key. What is no list is its own key.
pub(crate) fn key_of(row: &str) -> &str {
    let (bytes, mut at, mut depth) = (row.as_bytes(), 1, 0_usize);
    while row.starts_with('[') && at < bytes.len() {
        match bytes[at] {
            b'"' => at = json::end_of_string(bytes, at) - 1,
            b',' | b']' if depth == 0 => return &row[1..at],
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        at += 1;
    }
    row
}

/// A new version costs one chunk and the list of chunks, which are even at 250,000 rows.
const CHUNK: usize = 512;

#[derive(Clone, Default)]
pub(crate) struct Rows(Arc<[Arc<[Row]>]>);

impl Rows {
    pub(crate) fn len(&self) -> usize {
        self.0.iter().map(|chunk| chunk.len()).sum()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Row> {
        self.0.iter().flat_map(|chunk| chunk.iter())
    }

    pub(crate) fn range(&self, positions: Range<usize>) -> impl Iterator<Item = &Row> {
        self.pieces(positions).flat_map(|(chunk, part)| &chunk[part])
    }

    /// The first row for each of `keys` that there is.
    pub(crate) fn by_key<'a>(&self, keys: impl Iterator<Item = &'a str>) -> HashMap<&str, &Row> {
        let (wanted, mut found): (HashSet<_>, _) = (keys.collect(), HashMap::new());
        for row in self.iter().filter(|row| wanted.contains(key_of(row))) {
            found.entry(key_of(row)).or_insert(row);
        }
        found
    }

    /// The list after these splices, which take their rows from `added`.
    pub(crate) fn spliced(&self, splices: &[Splice], mut added: impl Iterator<Item = Row>) -> Self {
        if splices.is_empty() {
            return self.clone();
        }
        let (mut list, mut kept_from) = (Builder::default(), 0);
        for Splice { old, new } in splices {
            self.pieces(kept_from..old.start).for_each(|(chunk, part)| list.keep(chunk, part));
            added.by_ref().take(new.len()).for_each(|row| list.push(row));
            kept_from = old.end;
        }
        self.pieces(kept_from..self.len()).for_each(|(chunk, part)| list.keep(chunk, part));
        list.finish()
    }

    /// Where `newer` differs. Chunks that the two share are not looked at.
    pub(crate) fn differences(&self, newer: &Self) -> Vec<Splice> {
        let shared: HashMap<_, _> =
            self.placed().map(|(start, chunk)| (chunk.as_ptr(), start)).collect();
        let (mut splices, mut old_from, mut new_from) = (Vec::new(), 0, 0);
        for (new_start, chunk) in newer.placed() {
            if let Some(&old_start) = shared.get(&chunk.as_ptr()).filter(|&&at| at >= old_from) {
                self.compare(old_from..old_start, newer, new_from..new_start, &mut splices);
                (old_from, new_from) = (old_start + chunk.len(), new_start + chunk.len());
            }
        }
        self.compare(old_from..self.len(), newer, new_from..newer.len(), &mut splices);
        splices
    }

    fn compare(&self, old: Range<usize>, newer: &Self, new: Range<usize>, out: &mut Vec<Splice>) {
        if old.is_empty() && new.is_empty() {
            return;
        }
        let old_rows: Vec<_> = self.range(old.clone()).collect();
        let new_rows: Vec<_> = newer.range(new.clone()).collect();
        let is_same = |(a, b): &(&&Row, &&Row)| Arc::ptr_eq(a, b) || a == b;
        let head = old_rows.iter().zip(&new_rows).take_while(is_same).count();
        let ends = old_rows[head..].iter().rev().zip(new_rows[head..].iter().rev());
        let tail = ends.take_while(is_same).count();
        let (old, new) = (old.start + head..old.end - tail, new.start + head..new.end - tail);
        if !old.is_empty() || !new.is_empty() {
            out.push(Splice { old, new });
        }
    }

    /// Each chunk, with the position of its first row.
    fn placed(&self) -> impl Iterator<Item = (usize, &Arc<[Row]>)> {
        let mut end = 0;
        self.0.iter().map(move |chunk| {
            end += chunk.len();
            (end - chunk.len(), chunk)
        })
    }

    fn pieces(&self, wanted: Range<usize>) -> impl Iterator<Item = (&Arc<[Row]>, Range<usize>)> {
        let reached = self.placed().take_while(move |(start, _)| *start < wanted.end);
        reached.filter_map(move |(start, chunk)| {
            let part = wanted.start.saturating_sub(start)..chunk.len().min(wanted.end - start);
            (!part.is_empty()).then_some((chunk, part))
        })
    }
}

impl PartialEq for Rows {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.differences(other).is_empty()
    }
}

impl FromIterator<Row> for Rows {
    fn from_iter<I: IntoIterator<Item = Row>>(rows: I) -> Self {
        let mut list = Builder::default();
        rows.into_iter().for_each(|row| list.push(row));
        list.finish()
    }
}

#[derive(Default)]
struct Builder {
    chunks: Vec<Arc<[Row]>>,
    open: Vec<Row>,
}

impl Builder {
    fn push(&mut self, row: Row) {
        self.open.push(row);
        if self.open.len() == 2 * CHUNK {
            self.chunks.push(self.open.drain(..CHUNK).collect());
        }
    }

    /// A few open rows join the next chunk, or edits would wear the list down to tiny ones.
    fn keep(&mut self, chunk: &Arc<[Row]>, part: Range<usize>) {
        if part.len() < chunk.len() || (1..CHUNK / 2).contains(&self.open.len()) {
            return chunk[part].iter().for_each(|row| self.push(row.clone()));
        }
        self.close();
        self.chunks.push(chunk.clone());
    }

    fn close(&mut self) {
        if self.open.len() > CHUNK {
            self.chunks.push(self.open.drain(..self.open.len() / 2).collect());
        }
        if !self.open.is_empty() {
            self.chunks.push(self.open.drain(..).collect());
        }
    }

    fn finish(mut self) -> Rows {
        self.close();
        Rows(self.chunks.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_insertions_leave_the_chunks_large() {
        let mut rows: Rows = (0..5000).map(|n| n.to_string().into()).collect();
        for at in (0..5000).step_by(7) {
            let splice = [Splice { old: at..at, new: at..at + 1 }];
            let newer = rows.spliced(&splice, [format!("new {at}").into()].into_iter());
            assert_eq!(rows.differences(&newer), splice);
            rows = newer;
        }
        assert!(rows.0.len() <= 2 * rows.len() / CHUNK + 1, "{} chunks", rows.0.len());
    }
}
