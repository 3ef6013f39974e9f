//! A state's JSON, kept up to date by encoding only the fields and rows that were written.

use std::any::Any;
use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use crate::codec::image::{Image, Part};
use crate::codec::rows::{Row, Rows};
use crate::codec::{AnyCodec, DataError, Rules, json};
use crate::entities::{Collection, Follower, Purpose};
use crate::model::error::Error;
use crate::model::fields::Fields;
use crate::model::state::StateInfo;
use crate::store::Store;

pub(crate) struct Mirror {
    encoder: Encoder,
    /// Empty if the state is encoded whole.
    fields: Vec<Mirrored>,
}

struct Encoder {
    state: StateInfo,
    codec: AnyCodec,
    rules: Rules<'static>,
    /// The keys to leave out.
    without: Vec<&'static str>,
}

struct Mirrored {
    index: usize,
    key: Arc<str>,
    part: Part,
    is_stale: bool,
    is_collection: bool,
    /// It has no `serialize_with`.
    is_plain: bool,
    /// Stands for `part`, if that has rows.
    follower: Follower,
    /// What the rows are likely to be written as, to share the text with.
    expected: Rows,
}

/// What encoding or reading back has found.
#[derive(Default)]
pub(crate) struct Findings {
    /// In a mirror's image, such a field is omitted, and such a row has only its key.
    pub(crate) unfit: Vec<Unfit>,
    /// The first value that would read back as a different one.
    pub(crate) changed: Option<DataError>,
}

/// A field or a row that has no JSON form, or whose JSON does not fit.
#[derive(Clone)]
#[cfg_attr(not(feature = "storage"), expect(dead_code, reason = "others need only the error"))]
pub(crate) struct Unfit {
    pub(crate) key: Arc<str>,
    pub(crate) row: Option<usize>,
    pub(crate) error: DataError,
}

impl Mirror {
    pub(crate) fn new(
        state: &StateInfo,
        rules: Rules<'static>,
        without: Vec<&'static str>,
    ) -> Option<Self> {
        let codec = state.is_serde().then(|| state.codec())?.ok()?;
        let wanted = state.id.keys.iter().filter(|(_, key, _)| !without.contains(key));
        let fields = wanted.map(|&(name, key, is_plain)| {
            let index = state.id.field_names().position(|field| field == name)?;
            let (part, follower) = (Part::Omitted, Follower::default());
            Some(Mirrored {
                index,
                key: key.into(),
                part,
                is_stale: true,
                is_collection: false,
                is_plain,
                follower,
                expected: Rows::default(),
            })
        });
        let fields = fields.collect::<Option<_>>()?;
        let encoder = Encoder { state: state.clone(), codec, rules, without };
        Some(Self { encoder, fields })
    }

    pub(crate) fn note_write(&mut self, written: &Fields) {
        for field in &mut self.fields {
            field.is_stale |= written.contains(field.index);
        }
    }

    /// The keys of the fields that are written as rows, once it has been updated.
    #[cfg(feature = "storage")]
    pub(crate) fn collections(&self) -> Vec<Arc<str>> {
        self.fields.iter().filter(|field| field.is_collection).map(|it| it.key.clone()).collect()
    }

    /// The state has just been loaded from `image`.
    #[cfg(feature = "storage")]
    pub(crate) fn expect(&mut self, image: &Image) {
        for field in &mut self.fields {
            field.expected = image.get(&field.key).and_then(Part::rows).unwrap_or_default();
            (field.part, field.follower, field.is_stale) =
                (Part::Omitted, Follower::default(), true);
        }
    }

    /// The state as it is now. What is unwritable is tried again by the next call.
    ///
    /// # Errors
    /// If the state cannot be read, or is encoded whole and has no JSON form.
    pub(crate) fn update(&mut self, store: &Store) -> Result<(Image, Findings), Error> {
        let Self { encoder, fields } = self;
        store.with_value(&encoder.state, |value| {
            let mut findings = Findings::default();
            if fields.is_empty() || encoder.has_other_keys(value) {
                let rules = Rules { without: &encoder.without, ..encoder.rules };
                let whole = encoder.encode(value, rules, &mut findings.changed)?;
                return Ok((Image::whole(whole), findings));
            }
            for field in fields.iter_mut().filter(|field| field.is_stale) {
                let known = findings.unfit.len();
                field.update(encoder, value, &mut findings);
                field.is_stale = findings.unfit.len() > known;
            }
            let parts = fields.iter().map(|field| (field.key.clone(), field.part.clone()));
            Ok((Image::Fields(parts.collect()), findings))
        })
    }
}

impl Mirrored {
    fn update(&mut self, encoder: &Encoder, value: &dyn Any, findings: &mut Findings) {
        let collection = (encoder.state.id.collection)(value, self.index);
        // As a secret, or through another macro, it need not be the list of its rows.
        let is_list = |rows: &&dyn Collection| {
            let excerpt = rows.followers().excerpt_for(Purpose::Serialize, Vec::new());
            matches!(encoder.field(value, &self.key, &mut None), Ok(Some(list)) if list == "[]")
                && excerpt.is_used()
        };
        if let Some(collection) = collection.filter(|_| self.is_plain).filter(is_list) {
            self.is_collection = true;
            self.part = Part::Rows(self.updated_rows(encoder, value, collection, findings));
            return;
        }
        self.follower = Follower::default();
        self.part = match encoder.field(value, &self.key, &mut findings.changed) {
            Ok(text) => text.map_or(Part::Omitted, Part::of),
            Err(error) => {
                findings.unfit.push(Unfit { key: self.key.clone(), row: None, error });
                Part::Omitted
            }
        };
        self.is_collection = collection.is_some() && self.is_plain && self.part == Part::Omitted;
    }

    fn updated_rows(
        &mut self,
        encoder: &Encoder,
        value: &dyn Any,
        collection: &dyn Collection,
        findings: &mut Findings,
    ) -> Rows {
        let (followers, len) = (collection.followers(), collection.row_count());
        let splices = self.follower.changes(followers, len).splices();
        self.follower.catch_up(followers, len);
        let encode = |purpose, position: usize, changed: &mut Option<DataError>| {
            let only: Range<usize> = position..position + 1;
            let _excerpt = followers.excerpt_for(purpose, vec![only]);
            let mut found = None;
            let list = encoder.field(value, &self.key, &mut found);
            *changed = changed.take().or(found.map(|error| error.in_rows_from(position)));
            let list = list.map_err(|error| error.in_rows_from(position))?.unwrap_or_default();
            Ok(Row::from(list.get(1..list.len().saturating_sub(1)).unwrap_or_default()))
        };
        let added = splices.iter().flat_map(|splice| splice.new.clone()).map(|position| {
            encode(Purpose::Serialize, position, &mut findings.changed).unwrap_or_else(|error| {
                let (key, row) = (self.key.clone(), Some(position));
                findings.unfit.push(Unfit { key, row, error });
                self.follower.distrust(position);
                encode(Purpose::SerializeKeys, position, &mut None).unwrap_or_else(|_| "[]".into())
            })
        });
        if let Part::Rows(rows) = &self.part {
            // A row that has only moved, or was written but not changed, is held once.
            let known: HashSet<&Row> =
                splices.iter().flat_map(|it| rows.range(it.old.clone())).collect();
            return rows
                .spliced(&splices, added.map(|row| known.get(&row).map_or(row, |&it| it.clone())));
        }
        let expected = std::mem::take(&mut self.expected);
        let mut known = expected.iter();
        added
            .map(|row| known.next().filter(|known| **known == row).cloned().unwrap_or(row))
            .collect()
    }
}

impl Encoder {
    /// Another macro may have renamed fields where ours could not see it.
    fn has_other_keys(&self, value: &dyn Any) -> bool {
        let known: Vec<_> = self.state.id.keys.iter().map(|&(_, key, _)| key).collect();
        let rest = self.encode(value, Rules { without: &known, ..self.rules }, &mut None);
        !rest.is_ok_and(|rest| rest == "{}")
    }

    /// `None` if serde leaves it out.
    fn field(
        &self,
        value: &dyn Any,
        key: &str,
        changed: &mut Option<DataError>,
    ) -> Result<Option<String>, DataError> {
        let mut object = self.encode(value, Rules { only: Some(key), ..self.rules }, changed)?;
        let start = "{:".len() + json::quoted(key).len();
        if object.len() < start {
            return Ok(None);
        }
        object.pop();
        object.drain(..start);
        Ok(Some(object))
    }

    fn encode(
        &self,
        value: &dyn Any,
        rules: Rules<'_>,
        changed: &mut Option<DataError>,
    ) -> Result<String, DataError> {
        match self.codec.encode(self.state.name(), value, rules) {
            Err(error) if error.is_ambiguity() => {
                changed.get_or_insert(error.on_reading_back_changed());
                self.codec.encode(self.state.name(), value, Rules { exact: false, ..rules })
            }
            outcome => outcome,
        }
    }
}
