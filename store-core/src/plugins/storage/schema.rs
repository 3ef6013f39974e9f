//! What storage knows of a state's type.

use std::collections::HashSet;
use std::sync::Arc;

use crate::codec::canonical::{Sort, canonical};
use crate::codec::image::{Image, Part};
use crate::codec::json;
use crate::codec::rows::{self, Row};
use crate::snapshot::Persistence;

pub(super) struct Schema {
    pub(super) persistence: Persistence,
    /// The stored fields before anything was loaded, if they have a JSON form.
    pub(super) initial: Option<Image>,
    /// The keys of its `Entities` fields.
    pub(super) tables: Vec<Arc<str>>,
}

impl Schema {
    pub(super) fn version(&self) -> u32 {
        self.persistence.version()
    }

    pub(super) fn is_granular(&self) -> bool {
        self.persistence.is_granular() && self.has_fields()
    }

    /// Whether its fields can be told apart.
    pub(super) fn has_fields(&self) -> bool {
        matches!(self.initial, Some(Image::Fields(_)))
    }

    /// Stored JSON, in the parts that the state is written in.
    pub(super) fn split(&self, data: &str, omitted: &[String]) -> Image {
        let Some(members) = self.has_fields().then(|| json::members(data)).flatten() else {
            return Image::whole(data);
        };
        let mut fields: Vec<(Arc<str>, Part)> = Vec::new();
        for (key, text) in members {
            let own = self.persistence.stored_key(&key);
            let is_table = self.tables.iter().any(|table| Some(&**table) == own);
            let part = match is_table.then(|| json::items(text)).flatten() {
                Some(rows) => Part::Rows(rows.into_iter().map(|row| self.row(row)).collect()),
                None => Part::of(text),
            };
            fields.push((key.into(), part));
        }
        for key in omitted {
            if fields.iter().all(|(known, _)| **known != **key) {
                fields.push((key.as_str().into(), Part::Omitted));
            }
        }
        Image::Fields(fields)
    }

    /// Gives each field of a granular state its own key in place of an alias, and drops those that
    /// are not stored. Says whether an alias had to give way to the field's own key.
    ///
    /// # Errors
    /// If a key is there twice.
    pub(super) fn normalize(&self, image: &mut Image) -> Result<bool, String> {
        let Image::Fields(fields) = image else { return Ok(false) };
        let mut keys = HashSet::new();
        if let Some((key, _)) = fields.iter().find(|(key, _)| !keys.insert(key.clone())) {
            return Err(format!("its data has {key:?} twice"));
        }
        let mut has_dropped_alias = false;
        fields.retain_mut(|(key, _)| match self.persistence.stored_key(key) {
            Some(own) if *own == **key => true,
            Some(own) => {
                *key = own.into();
                let is_first = keys.insert(key.clone());
                has_dropped_alias |= !is_first;
                is_first
            }
            None => !self.persistence.is_left_out(key),
        });
        Ok(has_dropped_alias)
    }

    /// Rows are merged by the text of their keys, which an editor may have spaced or escaped.
    fn row(&self, text: &str) -> Row {
        let key = rows::key_of(text);
        if !self.is_granular() || key.len() == text.len() {
            return text.into();
        }
        match canonical(key, Sort::Nothing) {
            plain if plain == key => text.into(),
            plain => format!("[{plain}{}", &text[1 + key.len()..]).into(),
        }
    }
}
