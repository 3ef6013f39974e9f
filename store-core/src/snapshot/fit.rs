//! Which fields and rows of a persisted state's JSON would not load, or would load changed.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use super::mirror::{Findings, Unfit};
use super::persistence::{Loaded, Persistence, Record};
use crate::codec::canonical::{Sort, canonical};
use crate::codec::image::{Image, Part};
use crate::codec::rows::{self, Rows};
use crate::codec::{AnyValue, DataError, Rules, json};
use crate::entities::Splice;

/// Rows are checked this many at a time, and one by one only where that fails.
const ROWS_AT_ONCE: usize = 256;
/// Longer text is read back, but not written a second time to compare.
const MOST_COMPARED: usize = 1 << 20;

/// How strictly a field is read.
#[derive(Clone, Copy, PartialEq)]
enum Direction {
    /// It has just been written, and must read back as it is.
    Saving,
    /// The initial value supplies what a nested struct lacks.
    Loading,
}

impl Persistence {
    /// Reads back `image`, but for the rows that `checked` has too. It does not lock the store.
    ///
    /// # Errors
    /// If it does not read back, and no single field or row is to blame.
    pub(crate) fn check(
        &self,
        image: &Image,
        checked: Option<&Image>,
    ) -> Result<Findings, DataError> {
        let mut findings = Findings::default();
        let mut plain = image.without_rows();
        for (key, part) in image.fields() {
            if let Part::Text(list) = part
                && list.len() > MOST_COMPARED
                && self.is_list(key)
                && self.reads_back_in_pieces(key, list)
            {
                plain.set(key, Part::of("[]"));
            }
        }
        if let Err(error) = self.check_whole(&plain, &mut findings) {
            for (key, part) in plain.fields() {
                self.check_field(key, part, Direction::Saving, &mut findings);
            }
            if findings.unfit.is_empty() {
                return Err(error);
            }
        }
        for (key, part) in image.fields() {
            let Part::Rows(rows) = part else { continue };
            let before = checked.and_then(|checked| checked.get(key)?.rows()).unwrap_or_default();
            let mut has_new_keys = false;
            for Splice { old, new } in before.differences(rows) {
                let (was, is) = (before.range(old), rows.range(new.clone()));
                has_new_keys |= !was.map(|it| rows::key_of(it)).eq(is.map(|it| rows::key_of(it)));
                self.check_rows(key, rows, new, Direction::Saving, &mut findings);
            }
            // Two keys may be written alike.
            if has_new_keys {
                self.find_repeated_keys(key, rows, &mut findings);
            }
        }
        Ok(findings)
    }

    /// Reads as much of `stored` as fits. Gives that, and what does not.
    ///
    /// # Errors
    /// If it does not fit, and no single field or row is to blame.
    pub(crate) fn decode_what_fits(
        &self,
        stored: &Image,
    ) -> Result<(Loaded, Image, Vec<Unfit>), DataError> {
        let mut known = stored.clone();
        known.retain(|key| self.stored_key(key).is_some());
        let error = match self.decode_record(self.record_of(&known)) {
            Ok(loaded) => return Ok((loaded, known, Vec::new())),
            Err(error) => error,
        };
        let mut findings = Findings::default();
        for (key, part) in known.fields() {
            match part {
                Part::Rows(rows) => {
                    self.check_rows(key, rows, 0..rows.len(), Direction::Loading, &mut findings);
                    self.find_repeated_keys(key, rows, &mut findings);
                }
                _ => self.check_field(key, part, Direction::Loading, &mut findings),
            }
        }
        if findings.unfit.is_empty() && error.repeated_row().is_none() {
            return Err(error);
        }
        self.decode_without(known, findings.unfit)
    }

    /// Keys that are spelled differently may still be equal, which only reading all of them shows.
    fn decode_without(
        &self,
        mut fitting: Image,
        mut unfit: Vec<Unfit>,
    ) -> Result<(Loaded, Image, Vec<Unfit>), DataError> {
        fitting = repaired(&fitting, &unfit, None);
        loop {
            match self.decode_record(self.record_of(&fitting)) {
                Ok(loaded) => return Ok((loaded, fitting, unfit)),
                Err(error) => {
                    let Some((key, row)) = error.repeated_row() else { return Err(error) };
                    let repeated = Unfit { key: key.into(), row: Some(row), error };
                    fitting = repaired(&fitting, std::slice::from_ref(&repeated), None);
                    unfit.push(repeated);
                }
            }
        }
    }

    /// The fields of `image`, with what it omits.
    pub(crate) fn record_of(&self, image: &Image) -> Record {
        match image {
            Image::Whole(json) => self.record(json.to_string()),
            Image::Fields(_) => {
                Record { version: self.version(), json: image.text(), omitted: image.omitted() }
            }
        }
    }

    fn check_whole(&self, image: &Image, findings: &mut Findings) -> Result<(), DataError> {
        let record = self.record_of(image);
        if record.json.len() > MOST_COMPARED {
            return self.read_back(record).map(drop);
        }
        let value = self.read_back(record.clone())?;
        let without = self.keys_left_out();
        self.compare(
            &record.json,
            &value,
            Rules { without: &without, ..Rules::default() },
            findings,
        );
        Ok(())
    }

    /// So that a second copy of a long `Vec` is never in memory.
    fn reads_back_in_pieces(&self, key: &str, list: &str) -> bool {
        let reads_back = |items: &[&str]| {
            let piece = format!("[{}]", items.join(","));
            matches!(self.decode_alone(key, Some(&piece), Direction::Saving), Ok(Some(_)))
        };
        json::items(list).is_some_and(|items| items.chunks(ROWS_AT_ONCE).all(reads_back))
    }

    fn check_field(&self, key: &Arc<str>, part: &Part, way: Direction, findings: &mut Findings) {
        if let Err(error) = self.decode_alone(key, part.text().as_deref(), way) {
            findings.unfit.push(Unfit { key: key.clone(), row: None, error });
        }
    }

    fn check_rows(
        &self,
        key: &Arc<str>,
        rows: &Rows,
        positions: Range<usize>,
        way: Direction,
        findings: &mut Findings,
    ) {
        let decode = |at: Range<usize>| {
            let list = rows.range(at).cloned().collect::<Rows>().to_string();
            self.decode_alone(key, Some(&list), way).map(|value| (list, value))
        };
        for start in positions.clone().step_by(ROWS_AT_ONCE) {
            let some = start..positions.end.min(start + ROWS_AT_ONCE);
            match decode(some.clone()) {
                Ok((list, Some(value))) if way == Direction::Saving => {
                    let written = json::object(&[(key.to_string(), &list)]);
                    let rules = Rules { only: Some(key), ..Rules::default() };
                    self.compare(&written, &value, rules, findings);
                }
                Ok(_) => {}
                Err(_) => findings.unfit.extend(some.filter_map(|at| {
                    let error = decode(at..at + 1).err()?.in_rows_from(at);
                    Some(Unfit { key: key.clone(), row: Some(at), error })
                })),
            }
        }
    }

    fn find_repeated_keys(&self, key: &Arc<str>, rows: &Rows, findings: &mut Findings) {
        let is_unfit: HashSet<_> =
            findings.unfit.iter().filter(|it| it.key == *key).map(|it| it.row).collect();
        let mut positions = HashMap::new();
        for (at, row) in rows.iter().enumerate().filter(|(at, _)| !is_unfit.contains(&Some(*at))) {
            let first = *positions.entry(rows::key_of(row)).or_insert(at);
            if first != at {
                let error = DataError::of_repeated_row(self.name(), key, first, at);
                findings.unfit.push(Unfit { key: key.clone(), row: Some(at), error });
            }
        }
    }

    /// Reads one field beside the initial values of the others. `None` if one of those fails.
    fn decode_alone(
        &self,
        key: &str,
        text: Option<&str>,
        way: Direction,
    ) -> Result<Option<AnyValue>, DataError> {
        let others = self.initial_members().into_iter().filter(|(other, _)| other != key);
        let members: Vec<_> =
            text.map(|it| (key.to_owned(), it)).into_iter().chain(others).collect();
        let decoded = match way {
            Direction::Loading => self.decode(json::object(&members)),
            Direction::Saving => {
                self.decode_exactly(&json::object(&members)).map_err(DataError::on_reading_back)
            }
        };
        match decoded {
            Err(error) if error.field().is_some_and(|field| field != key) => Ok(None),
            decoded => decoded.map(Some),
        }
    }

    /// Notes it if `value`, which was read from `written`, is written otherwise.
    fn compare(&self, written: &str, value: &AnyValue, rules: Rules<'_>, findings: &mut Findings) {
        if written.len() > MOST_COMPARED || findings.changed.is_some() {
            return;
        }
        let again = self.encode(value, rules).unwrap_or_default();
        let is_same = |a: &str, b: &str| {
            a == b || canonical(a, Sort::MembersAndItems) == canonical(b, Sort::MembersAndItems)
        };
        if is_same(written, &again) {
            return;
        }
        let members = json::members(written).unwrap_or_default();
        let is_kept =
            |key: &str, text| json::find(&again, &[key]).is_some_and(|it| is_same(text, it));
        // The keys of a state that is a map are data, and may be secret.
        let field = members
            .iter()
            .find(|(key, text)| self.stored_key(key).is_some() && !is_kept(key, text));
        findings.changed = Some(DataError::of_change(self.name(), field.map(|(key, _)| &**key)));
    }
}

/// `image` with each unfit field or row as it is in `good`, or else without it.
pub(crate) fn repaired(image: &Image, unfit: &[Unfit], good: Option<&Image>) -> Image {
    let Image::Fields(fields) = image else { return image.clone() };
    let repair = |(key, part): &(Arc<str>, Part)| {
        let (good, own) =
            (good.and_then(|it| it.get(key)), unfit.iter().filter(|it| it.key == *key));
        // A row that repeats a key has no earlier value of its own.
        let position = |it: &Unfit| Some((it.row?, it.error.repeated_row().is_none()));
        let positions: Option<Vec<_>> = own.map(position).collect();
        let part = match (part, positions) {
            (_, None) => good?.clone(),
            (Part::Rows(rows), Some(positions)) if !positions.is_empty() => Part::Rows(
                repaired_rows(rows, positions, &good.and_then(Part::rows).unwrap_or_default()),
            ),
            _ => part.clone(),
        };
        Some((key.clone(), part))
    };
    Image::Fields(fields.iter().filter_map(repair).collect())
}

fn repaired_rows(rows: &Rows, mut positions: Vec<(usize, bool)>, good: &Rows) -> Rows {
    positions.sort_unstable();
    positions.dedup_by_key(|(at, _)| *at);
    let key_at = |at: usize| rows.range(at..at + 1).next().map_or("", |row| rows::key_of(row));
    let good = good.by_key(positions.iter().map(|&(at, _)| key_at(at)));
    let (mut splices, mut added) = (Vec::new(), Vec::new());
    for (index, &(at, may_restore)) in positions.iter().enumerate() {
        let start = at - index + added.len();
        let row = good.get(key_at(at)).copied().filter(|_| may_restore);
        splices.push(Splice { old: at..at + 1, new: start..start + usize::from(row.is_some()) });
        added.extend(row.cloned());
    }
    rows.spliced(&splices, added.into_iter())
}
