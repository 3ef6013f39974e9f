//! What an engine holds for one state.

use std::hash::BuildHasher;

use super::schema::Schema;
use crate::codec::image::Image;

/// Tells whether an engine still holds what it did, without the data being kept or parsed.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Tag(u64);

impl Tag {
    /// `revision` is that of the rows, where they are records of their own.
    pub(super) fn of(document: &[u8], revision: u64) -> Self {
        Self(foldhash::quality::FixedState::default().hash_one((document, revision)))
    }
}

#[derive(Clone)]
pub(super) struct Stored {
    pub(super) version: u32,
    pub(super) image: Image,
    /// What a whole image omits. One in fields says so itself.
    pub(super) omitted: Vec<String>,
    /// `None` if only the data can tell.
    pub(super) tag: Option<Tag>,
    /// The engine has exactly these rows as records, so a save can write the difference.
    pub(super) is_in_records: bool,
    /// The engine has something that `image` lacks: an alias beside its field's own key.
    pub(super) has_more: bool,
}

impl Stored {
    pub(super) fn new(version: u32, image: Image, omitted: Vec<String>) -> Self {
        Self { version, image, omitted, tag: None, is_in_records: false, has_more: false }
    }

    /// What a state is stored as, if it is written as `image`.
    pub(super) fn of(schema: &Schema, image: Image) -> Self {
        let omitted = match &image {
            Image::Whole(_) => schema.persistence.record_of(&image).omitted,
            Image::Fields(_) => Vec::new(),
        };
        Self::new(schema.version(), image, omitted)
    }

    pub(super) fn has_tag(&self, tag: Option<Tag>) -> bool {
        tag.is_some() && tag == self.tag
    }

    /// Whether the two hold the same data, however it is spelled.
    pub(super) fn is_same(&self, other: &Self) -> bool {
        self.has_tag(other.tag)
            || (self.version == other.version
                && self.omitted == other.omitted
                && self.image.is_same(&other.image))
    }
}
