//! Typed handles on the fields of a model.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// Gives a model a constant [`Field`] handle for each field listed, and implements [`Fields`].
///
/// A field may be nested. Its name, which is only for matching errors that come as text, is its
/// path unless `as` gives another.
///
/// ```
/// use store_core::forms::fields;
///
/// #[derive(Clone, PartialEq)]
/// struct Address { post_code: String }
///
/// #[derive(Clone, PartialEq)]
/// struct Order { quantity: u32, address: Address }
///
/// fields!(Order {
///     QUANTITY: u32 = quantity,
///     POST_CODE: String = address.post_code as "postCode",
/// });
///
/// assert_eq!(Order::POST_CODE.id().name(), "postCode");
/// ```
#[doc(hidden)]
#[macro_export]
macro_rules! __form_fields {
    ($model:ty { $(
        $(#[doc = $doc:expr])*
        $vis:vis $handle:ident: $value:ty = $first:tt $(.$rest:tt)* $(as $name:literal)?
    ),* $(,)? }) => {
        impl $model {$(
            $(#[doc = $doc])*
            $vis const $handle: $crate::forms::Field<Self, $value> = $crate::forms::Field::__new(
                [$($name,)? ::core::concat!(
                    ::core::stringify!($first) $(, ".", ::core::stringify!($rest))*
                )][0],
                |model: &Self| &model.$first $(.$rest)*,
                |model: &mut Self| &mut model.$first $(.$rest)*,
                |a: &Self, b: &Self| a.$first $(.$rest)* == b.$first $(.$rest)*,
            );
        )*}

        impl $crate::forms::Fields for $model {
            const FIELDS: &'static [$crate::forms::FieldId<Self>] = &[$(Self::$handle.id()),*];
        }
    };
}

/// A model with field handles. [`fields!`](super::fields) implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no form fields",
    note = "list them: `store_core::forms::fields!({Self} {{ NAME: String = name }});`"
)]
pub trait Fields: Clone + PartialEq + 'static {
    /// The fields, in the order they were listed.
    const FIELDS: &'static [FieldId<Self>];
}

/// The handle of a field of the model `T` whose value is a `V`, such as `Account::NAME`.
pub struct Field<T, V> {
    id: FieldId<T>,
    pub(super) get: fn(&T) -> &V,
    get_mut: fn(&mut T) -> &mut V,
}

/// Any one field of the model `T`: for the payload of an action or the parameter of a selector.
pub struct FieldId<T> {
    name: &'static str,
    /// Whether two models agree on this field.
    pub(super) same: fn(&T, &T) -> bool,
}

/// A new value for any one field of the model `T`, so that one action can serve every input.
///
/// It may hold a password, so its `Debug` shows only which field it is for.
#[derive(Clone)]
pub struct Change<T> {
    field: FieldId<T>,
    pub(super) write: Arc<dyn Fn(&mut T) + Send + Sync>,
}

impl<T, V> Field<T, V> {
    #[doc(hidden)]
    pub const fn __new(
        name: &'static str,
        get: fn(&T) -> &V,
        get_mut: fn(&mut T) -> &mut V,
        same: fn(&T, &T) -> bool,
    ) -> Self {
        Self { id: FieldId { name, same }, get, get_mut }
    }

    /// The field without the type of its value.
    pub const fn id(self) -> FieldId<T> {
        self.id
    }

    /// The change that gives the field this value, for [`Form::apply`](super::Form::apply).
    pub fn to(self, value: impl Into<V>) -> Change<T>
    where
        T: 'static,
        V: Clone + Send + Sync + 'static,
    {
        let value = value.into();
        let write = move |model: &mut T| (self.get_mut)(model).clone_from(&value);
        Change { field: self.id, write: Arc::new(write) }
    }
}

impl<T> FieldId<T> {
    /// The field's path in the model, or the name given with `as`.
    pub const fn name(self) -> &'static str {
        self.name
    }
}

impl<T> Change<T> {
    /// The field that it changes.
    pub fn field(&self) -> FieldId<T> {
        self.field
    }
}

impl<T, V> From<Field<T, V>> for FieldId<T> {
    fn from(field: Field<T, V>) -> Self {
        field.id
    }
}

impl<T, V> Copy for Field<T, V> {}

impl<T, V> Clone for Field<T, V> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for FieldId<T> {}

impl<T> Clone for FieldId<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Eq for FieldId<T> {}

impl<T> PartialEq for FieldId<T> {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl<T, V> PartialEq<Field<T, V>> for FieldId<T> {
    fn eq(&self, other: &Field<T, V>) -> bool {
        *self == other.id
    }
}

impl<T> Hash for FieldId<T> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.name.hash(hasher);
    }
}

impl<T, V> fmt::Debug for Field<T, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.id.fmt(f)
    }
}

impl<T> fmt::Debug for FieldId<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

impl<T> fmt::Debug for Change<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Change").field(&self.field).finish_non_exhaustive()
    }
}
