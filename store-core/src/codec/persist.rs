//! What `#[state(persist)]` says about a state.

use std::any::Any;

use serde_json::Value;

use crate::model::error::BoxError;

type Migration = fn(&mut Value) -> Result<(), BoxError>;
type Merge = Box<dyn Fn(&mut dyn Any, &mut dyn Any, &[bool]) + Send + Sync>;

/// A state's version, the steps that lead up to it, and its fields.
pub struct Persist<S: 'static> {
    /// The version that this release writes.
    pub version: u32,
    /// Its fields and rows stand alone.
    pub is_granular: bool,
    /// The last of them leads to `version`.
    pub migrations: &'static [Migration],
    /// The fields whose place in the JSON is certain.
    pub fields: &'static [PersistField<S>],
}

/// One field of a persisted struct.
pub struct PersistField<S> {
    layout: Layout,
    swap: fn(&mut S, &mut S),
}

#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub(crate) name: &'static str,
    /// Its JSON key, then its aliases. Empty if serde skips it.
    pub(crate) keys: &'static [&'static str],
    pub(crate) is_stored: bool,
    /// It is a plain `Vec`, so its items are read one by one.
    pub(crate) is_list: bool,
    /// The keys that it would have, if serde skips it.
    pub(crate) former_keys: &'static [&'static str],
}

/// A [`Persist`], whatever its state's type.
pub(crate) struct AnyPersist {
    pub(crate) version: u32,
    pub(crate) is_granular: bool,
    pub(crate) migrations: &'static [Migration],
    pub(crate) fields: Vec<Layout>,
    /// Swaps a live and a loaded state, except for the fields that are flagged to stay.
    pub(crate) merge: Merge,
}

impl<S> PersistField<S> {
    /// `swap` exchanges this field of two states.
    pub const fn new(
        name: &'static str,
        keys: &'static [&'static str],
        is_stored: bool,
        swap: fn(&mut S, &mut S),
    ) -> Self {
        Self { layout: Layout { name, keys, is_stored, is_list: false, former_keys: &[] }, swap }
    }

    /// A stored `Vec` that serde reads in its usual way.
    pub const fn list(
        name: &'static str,
        keys: &'static [&'static str],
        swap: fn(&mut S, &mut S),
    ) -> Self {
        Self {
            layout: Layout { name, keys, is_stored: true, is_list: true, former_keys: &[] },
            swap,
        }
    }

    /// A field that serde skips. It may once have been stored under `former_keys`.
    pub const fn skipped(
        name: &'static str,
        former_keys: &'static [&'static str],
        swap: fn(&mut S, &mut S),
    ) -> Self {
        Self {
            layout: Layout { name, keys: &[], is_stored: false, is_list: false, former_keys },
            swap,
        }
    }
}

impl<S> Persist<S> {
    pub(crate) fn erase(self) -> AnyPersist {
        let Self { version, is_granular, migrations, fields } = self;
        let merge: Merge = Box::new(move |live, loaded, stays| {
            let [live, loaded] =
                [live, loaded].map(|state| state.downcast_mut::<S>().expect("one state's type"));
            std::mem::swap(live, loaded);
            for (field, _) in fields.iter().zip(stays).filter(|(_, stays)| **stays) {
                (field.swap)(live, loaded);
            }
        });
        AnyPersist {
            version,
            is_granular,
            migrations,
            fields: fields.iter().map(|f| f.layout).collect(),
            merge,
        }
    }
}

/// What a migration returns.
#[diagnostic::on_unimplemented(
    message = "a migration cannot return `{Self}`",
    note = "a migration is `fn(data: &mut serde_json::Value)`, and returns `()` or `Result<(), E>`"
)]
pub trait MigrationReturn {
    /// The outcome.
    fn into_result(self) -> Result<(), BoxError>;
}

impl MigrationReturn for () {
    fn into_result(self) -> Result<(), BoxError> {
        Ok(())
    }
}

impl<E: Into<BoxError>> MigrationReturn for Result<(), E> {
    fn into_result(self) -> Result<(), BoxError> {
        self.map_err(Into::into)
    }
}

/// Runs one of the user's migrations.
pub fn migrate<R: MigrationReturn>(
    data: &mut Value,
    migration: fn(&mut Value) -> R,
) -> Result<(), BoxError> {
    migration(data).into_result()
}
