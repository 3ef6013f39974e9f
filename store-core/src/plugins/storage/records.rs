//! Format 2: each row of a collection as a record of its own, which names the row before it.
//!
//! With positions in their place, inserting one row would write all the later ones.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use super::engines::{Edit, RowRecord};
use crate::codec::image::{Image, Part};
use crate::codec::rows::{self, Row, Rows};

/// Rows that a hand edit has repeated or mangled can only be kept in a document.
pub(super) fn can_hold(image: &Image) -> bool {
    tables(image).all(|(_, rows)| {
        let mut keys = HashSet::new();
        rows.iter().all(|row| value_of(row).is_some() && keys.insert(rows::key_of(row)))
    })
}

pub(super) fn tables(image: &Image) -> impl Iterator<Item = (&Arc<str>, &Rows)> {
    image.fields().iter().filter_map(|(key, part)| match part {
        Part::Rows(rows) => Some((key, rows)),
        _ => None,
    })
}

/// What turns the records of `old` into those of `new`.
pub(super) fn edits<'a>(old: Option<&'a Image>, new: &'a Image) -> Vec<Edit<'a>> {
    let (mut edits, old_tables): (_, HashMap<_, _>) =
        (Vec::new(), old.into_iter().flat_map(tables).collect());
    for (field, rows) in &old_tables {
        if !matches!(new.get(field), Some(Part::Rows(_))) {
            edits.extend(rows.iter().map(|row| Edit::Delete { field, id: rows::key_of(row) }));
        }
    }
    for (field, rows) in tables(new) {
        let Some(old) = old_tables.get(field) else {
            edits.extend(links(rows, 0..rows.len()).map(|link| put(field, link)));
            continue;
        };
        let splices = old.differences(rows);
        let mut gone: HashMap<_, _> = (splices.iter().flat_map(|it| links(old, it.old.clone())))
            .map(|link| (rows::key_of(link.1), link))
            .collect();
        for link in splices.iter().flat_map(|splice| links(rows, splice.new.clone())) {
            if gone.remove(rows::key_of(link.1)) != Some(link) {
                edits.push(put(field, link));
            }
        }
        edits.extend(gone.into_keys().map(|id| Edit::Delete { field, id }));
    }
    edits
}

/// The rows at `positions` and the one after them, each with the key of the one before it.
fn links(rows: &Rows, positions: Range<usize>) -> impl Iterator<Item = (Option<&str>, &str)> {
    let before = rows.range(positions.start.saturating_sub(1)..positions.start).next();
    let mut previous = before.map(|row| rows::key_of(row));
    let rows = rows.range(positions.start..positions.end + 1);
    rows.map(move |row| (previous.replace(rows::key_of(row)), &**row))
}

fn put<'a>(field: &'a str, (previous, row): (Option<&'a str>, &'a str)) -> Edit<'a> {
    let (id, value) = (rows::key_of(row), value_of(row).unwrap_or("null"));
    Edit::Put(RowRecord { field, id, previous, value })
}

fn value_of(row: &str) -> Option<&str> {
    row.get(1 + rows::key_of(row).len()..)?.strip_prefix(',')?.strip_suffix(']')
}

/// The records of one collection, as they are read.
#[derive(Default)]
pub(super) struct Chain(Vec<(Option<Box<str>>, Row)>);

impl Chain {
    pub(super) fn add(&mut self, RowRecord { id, previous, value, .. }: RowRecord<'_>) {
        self.0.push((previous.map(Into::into), format!("[{id},{value}]").into()));
    }

    /// The rows in order, and whether they were one chain. Deleting a record by hand breaks it.
    pub(super) fn into_rows(self) -> (Rows, bool) {
        let next: HashMap<Option<&str>, usize> = self
            .0
            .iter()
            .enumerate()
            .map(|(at, (previous, _))| (previous.as_deref(), at))
            .collect();
        let (mut order, mut is_placed) = (Vec::new(), vec![false; self.0.len()]);
        let mut follow = |mut at: Option<usize>, order: &mut Vec<usize>| {
            while let Some(index) = at.filter(|&index| !is_placed[index]) {
                is_placed[index] = true;
                order.push(index);
                at = next.get(&Some(rows::key_of(&self.0[index].1))).copied();
            }
        };
        follow(next.get(&None).copied(), &mut order);
        let is_whole = order.len() == self.0.len();
        if !is_whole {
            let ids: HashSet<_> = self.0.iter().map(|(_, row)| rows::key_of(row)).collect();
            let starts_a_piece =
                |&at: &usize| self.0[at].0.as_deref().is_none_or(|id| !ids.contains(id));
            for start in (0..self.0.len()).filter(starts_a_piece).chain(0..self.0.len()) {
                follow(Some(start), &mut order);
            }
        }
        (order.into_iter().map(|at| self.0[at].1.clone()).collect(), is_whole)
    }
}
