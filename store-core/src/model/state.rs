//! What `#[state]` says about a type.

use std::any::{Any, TypeId};
use std::fmt;
use std::sync::Arc;

#[cfg(feature = "serde")]
use crate::codec::{AnyCodec, AnyPersist};
use crate::codec::{Codec, Persist};
use crate::entities::Collection;
use crate::model::error::{Error, ErrorKind};
use crate::model::fields::{Field, Table};

/// A field's name, its JSON key, and whether its own `Serialize` writes it.
pub type Key = (&'static str, &'static str, bool);

/// The fields of a `#[state]` type, known whatever bounds its parameters meet.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a state",
    label = "its definition has no `#[state]`",
    note = "put `#[state]` on the type as well as on its impl block, above `#[derive]`"
)]
pub trait Layout: Sized + 'static {
    /// The module that defines the type.
    const MODULE: &'static str;
    /// Its fields, in order.
    const FIELDS: &'static [Field<Self>];
}

/// Implemented by `#[state]` on a type. Only `State` asks for `Send`, so that its lack is one error.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a state",
    label = "its definition has no `#[state]`",
    note = "put `#[state]` on the type as well as on its impl block, above `#[derive]`"
)]
pub trait StateType: Layout {
    /// The fields whose rows can be cloned one by one.
    const TABLES: &'static [Table<Self>] = &[];
    /// Its derived `==`, for a state that also derives `Clone`.
    const EQUALS: fn(&Self, &Self) -> bool = |_, _| false;
    /// Present with the `serde` option.
    const CODEC: Option<Codec<Self>> = None;
    /// Each field that serde writes, if all their keys are certain.
    const KEYS: &'static [Key] = &[];
    /// Present with the `persist` option.
    const PERSIST: Option<Persist<Self>> = None;
    /// It is a copy of a server's data, so one store may save over another's without a notice.
    #[cfg(feature = "storage")]
    const IS_CACHE: bool = false;

    /// Its name in a store.
    fn name() -> String;
}

/// A state's type, erased.
#[derive(Clone, Copy)]
pub struct StateId(&'static Description);

/// What the runtime needs of a state's type.
pub struct Description {
    pub(crate) type_id: TypeId,
    pub(crate) type_name: fn() -> &'static str,
    pub(crate) name: fn() -> String,
    pub(crate) field_name: fn(usize) -> Option<&'static str>,
    pub(crate) collection: fn(&dyn Any, usize) -> Option<&dyn Collection>,
    #[cfg(feature = "serde")]
    codec: fn() -> Option<AnyCodec>,
    #[cfg(feature = "serde")]
    pub(crate) keys: &'static [Key],
    #[cfg(feature = "serde")]
    pub(crate) persist: fn() -> Option<AnyPersist>,
    #[cfg(feature = "storage")]
    pub(crate) is_cache: bool,
}

impl std::ops::Deref for StateId {
    type Target = Description;

    #[inline]
    fn deref(&self) -> &Description {
        self.0
    }
}

impl StateId {
    /// The id of `S`.
    pub const fn new<S: StateType>() -> Self {
        Self(
            &const {
                Description {
                    type_id: TypeId::of::<S>(),
                    type_name: std::any::type_name::<S>,
                    name: S::name,
                    field_name: |index| S::FIELDS.get(index).map(|field| field.name),
                    collection: |state, index| (S::FIELDS[index].collection)(state.downcast_ref()?),
                    #[cfg(feature = "serde")]
                    codec: || S::CODEC.map(|codec| codec.erased),
                    #[cfg(feature = "serde")]
                    keys: S::KEYS,
                    #[cfg(feature = "serde")]
                    persist: || S::PERSIST.map(Persist::erase),
                    #[cfg(feature = "storage")]
                    is_cache: S::IS_CACHE,
                }
            },
        )
    }

    pub(crate) fn field_names(&self) -> impl Iterator<Item = &'static str> + use<> {
        (0..).map_while(self.field_name)
    }

    #[cold]
    pub(crate) fn absent(&self) -> Error {
        if let Some(path) = (self.type_name)().strip_prefix("store_core::plugins::") {
            let module = path.chars().take_while(|&letter| letter != ':').collect::<String>();
            return Error::store(
                ErrorKind::StateAbsent,
                format_args!(
                    "state `{self}` is not in the store: give the plugin of \
                     `store_core::{module}` to `.plugin(..)` on the builder"
                ),
            );
        }
        Error::store(
            ErrorKind::StateAbsent,
            format_args!(
                "state `{self}` is not in the store: add `.state::<{self}>()` to the builder, \
                 or call `add_state` first"
            ),
        )
    }
}

impl fmt::Display for StateId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&without_paths((self.type_name)()))
    }
}

/// Describes one state of a store, whatever its type.
#[derive(Clone)]
pub struct StateInfo {
    pub(crate) id: StateId,
    name: Arc<str>,
}

impl StateInfo {
    pub(crate) fn new(id: StateId) -> Self {
        Self { id, name: (id.name)().into() }
    }

    /// The state's name, which is unique in its store.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether the state is an `S`.
    pub fn is<S: 'static>(&self) -> bool {
        self.id.type_id == TypeId::of::<S>()
    }
}

#[cfg(feature = "serde")]
impl StateInfo {
    /// Whether the state has the `serde` or `persist` option, and so appears in snapshots.
    pub fn is_serde(&self) -> bool {
        (self.id.codec)().is_some()
    }

    /// Whether the state has the `persist` option.
    pub fn is_persisted(&self) -> bool {
        (self.id.persist)().is_some()
    }

    pub(crate) fn codec(&self) -> Result<AnyCodec, Error> {
        (self.id.codec)().ok_or_else(|| {
            let (id, name) = (self.id, self.name());
            Error::misuse(format_args!(
                "state `{id}` ({name:?}) has no JSON form: write `#[state(serde)]` on the type"
            ))
        })
    }
}

impl fmt::Debug for StateInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("StateInfo").field(&self.name).finish()
    }
}

/// A state's name with its generic arguments, such as `resource<User>`.
pub fn state_name(base: &str, arguments: &[&str]) -> String {
    if arguments.is_empty() {
        return base.to_owned();
    }
    format!("{base}<{}>", without_paths(&arguments.join(", ")))
}

/// Turns `alloc::vec::Vec<app::User>` into `Vec<User>`.
pub(crate) fn without_paths(type_name: &str) -> String {
    let (mut short, mut segment) = (String::new(), 0);
    for letter in type_name.chars() {
        match letter {
            ':' => short.truncate(segment),
            ' ' | '<' | '>' | '(' | ')' | '[' | ']' | ',' | ';' | '&' | '*' | '+' | '=' => {
                short.push(letter);
                segment = short.len();
            }
            _ => short.push(letter),
        }
    }
    short
}
