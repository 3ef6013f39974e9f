//! Saving a granular state: what this store has changed is applied to what is stored now.
//!
//! So whatever it has not changed stays, be it another's save, an unknown key or a row that did
//! not fit.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::unknown;
use crate::codec::canonical;
use crate::codec::image::{Image, Part};
use crate::codec::rows::{Row, Rows, key_of};

/// One field, one collection or one row, at four moments.
#[derive(Clone, Copy)]
pub(super) struct Sides<T> {
    /// In the engine now.
    pub(super) stored: T,
    /// In the engine, as this store last knew it.
    pub(super) seen: T,
    /// In the state at that time.
    pub(super) own: T,
    /// In the state now.
    pub(super) new: T,
}

pub(super) struct Merged {
    pub(super) image: Image,
    /// The fields in which someone else's change gives way to ours.
    pub(super) conflicts: Vec<Arc<str>>,
    /// Whether something goes that the state never took up.
    pub(super) drops_unknown: bool,
}

/// `unfit` are the fields that did not fit when they were loaded.
pub(super) fn merge(sides: Sides<&Image>, unfit: &[Arc<str>]) -> Merged {
    let (mut fields, mut conflicts, mut drops_unknown) = (Vec::new(), Vec::new(), false);
    for (key, new) in sides.new.fields() {
        let (seen, own) = (sides.seen.get(key), sides.own.get(key));
        let mut loss = Loss::default();
        let part = match sides.stored.get(key) {
            None => new.clone(),
            Some(stored) if Some(new) == own => stored.clone(),
            Some(stored) => {
                merge_field(Sides { stored: Some(stored), seen, own, new: Some(new) }, &mut loss)
            }
        };
        if loss.is_conflict {
            conflicts.push(key.clone());
        }
        drops_unknown |= loss.drops_unknown || (Some(new) != own && unfit.contains(key));
        fields.push((key.clone(), part));
    }
    let unknown = sides.stored.fields().iter().filter(|(key, _)| sides.new.get(key).is_none());
    fields.extend(unknown.cloned());
    Merged { image: Image::Fields(fields), conflicts, drops_unknown }
}

#[derive(Default)]
struct Loss {
    is_conflict: bool,
    drops_unknown: bool,
}

impl Loss {
    /// Notes what is lost when `new` takes the place of `stored`.
    fn add<T: ?Sized>(
        &mut self,
        Sides { stored, seen, own, new }: Sides<Option<&T>>,
        is_same: fn(&T, &T) -> bool,
        has_unknown: fn(&T, &T) -> bool,
    ) {
        let equals_stored = |other: Option<&T>| match (stored, other) {
            (Some(stored), Some(other)) => is_same(stored, other),
            (stored, other) => stored.is_none() && other.is_none(),
        };
        if equals_stored(own) || equals_stored(new) {
            return;
        }
        if !equals_stored(seen) {
            self.is_conflict = true;
        } else if let Some(stored) = stored {
            self.drops_unknown |= own.is_none_or(|own| has_unknown(stored, own));
        }
    }
}

fn merge_field(sides: Sides<Option<&Part>>, loss: &mut Loss) -> Part {
    let Sides { stored, seen, own, new } = sides;
    let rows = |part: Option<&Part>| match part {
        None | Some(Part::Omitted) => Some(Rows::default()),
        Some(part) => part.rows(),
    };
    let is_table = [own, new].iter().any(|part| matches!(part, Some(Part::Rows(_))));
    if let (true, Some(stored), Some(own), Some(new_rows)) =
        (is_table, rows(stored), rows(own), rows(new))
    {
        let seen = rows(seen).unwrap_or_default();
        let merged =
            merge_rows(Sides { stored: &stored, seen: &seen, own: &own, new: &new_rows }, loss);
        if merged != new_rows {
            return Part::Rows(merged);
        }
    } else {
        loss.add(sides, Part::is_same, unknown::in_part);
    }
    new.cloned().unwrap_or(Part::Omitted)
}

fn merge_rows(Sides { stored, seen, own, new }: Sides<&Rows>, loss: &mut Loss) -> Rows {
    if stored == own {
        return new.clone();
    }
    let changes = changes(own, new);
    let (stored_rows, seen_rows) =
        (stored.by_key(changes.keys().copied()), seen.by_key(changes.keys().copied()));
    for (key, &(own, new)) in &changes {
        let (stored, seen) = (stored_rows.get(key).copied(), seen_rows.get(key).copied());
        let [stored, seen, own, new] = [stored, seen, own, new].map(|row| row.map(|row| &**row));
        loss.add(Sides { stored, seen, own, new }, canonical::is_same_in_order, unknown::in_text);
    }

    // Of two rows with one key, only the first is the state's.
    let edited = stored.iter().filter_map(|row| match stored_rows.get(key_of(row)) {
        Some(&first) if std::ptr::eq(first, row) => changes[key_of(row)].1,
        _ => Some(row),
    });
    let mut merged: Vec<&Row> = edited.collect();
    let has_additions =
        changes.iter().any(|(key, it)| it.1.is_some() && !stored_rows.contains_key(key));
    let is_reordered = is_reordered(own, new, &changes);
    if has_additions || is_reordered {
        let present: HashMap<_, _> = merged.iter().rev().map(|&row| (key_of(row), row)).collect();
        let ours: Vec<&Row> = (new.iter().map(|row| key_of(row)))
            .filter_map(|key| present.get(key).copied().or_else(|| changes.get(key)?.1))
            .collect();
        merged = if is_reordered { weave(&ours, &merged) } else { weave(&merged, &ours) };
    }
    merged.into_iter().cloned().collect()
}

/// By key, each row that differs: as it was and as it is.
type Changes<'a> = HashMap<&'a str, (Option<&'a Row>, Option<&'a Row>)>;

fn changes<'a>(old: &'a Rows, new: &'a Rows) -> Changes<'a> {
    let mut changes = Changes::new();
    for splice in old.differences(new) {
        old.range(splice.old).for_each(|row| changes.entry(key_of(row)).or_default().0 = Some(row));
        new.range(splice.new).for_each(|row| changes.entry(key_of(row)).or_default().1 = Some(row));
    }
    changes.retain(|_, (old, new)| old != new);
    changes
}

fn is_reordered(old: &Rows, new: &Rows, changes: &Changes<'_>) -> bool {
    let is_in_both =
        |key: &&str| changes.get(key).is_none_or(|(old, new)| old.is_some() && new.is_some());
    let old = old.iter().map(|row| key_of(row)).filter(is_in_both);
    !old.eq(new.iter().map(|row| key_of(row)).filter(is_in_both))
}

/// `main` in its order, with the rows that only `other` has. Each follows the row that it follows
/// there, and those at its end go to the end.
fn weave<'a>(main: &[&'a Row], other: &[&'a Row]) -> Vec<&'a Row> {
    let in_main: HashSet<*const Row> = main.iter().map(|&row| std::ptr::from_ref(row)).collect();
    let (mut after, mut anchor, mut extra) = (HashMap::new(), None, Vec::new());
    for &row in other {
        if in_main.contains(&std::ptr::from_ref(row)) {
            if !extra.is_empty() {
                after.insert(anchor, std::mem::take(&mut extra));
            }
            anchor = Some(std::ptr::from_ref(row));
        } else {
            extra.push(row);
        }
    }
    let mut woven = after.remove(&None).unwrap_or_default();
    for &row in main {
        woven.push(row);
        woven.extend(after.remove(&Some(std::ptr::from_ref(row))).unwrap_or_default());
    }
    woven.extend(extra);
    woven
}
