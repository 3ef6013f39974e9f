//! Messages about the fields of a model.

use std::fmt;

use super::field::{FieldId, Fields};

/// What is wrong with a `T`: messages about single fields, and general ones about the whole.
#[derive(Clone, PartialEq, Eq)]
pub struct Errors<T>(pub(super) Vec<(Option<FieldId<T>>, String)>);

impl<T> Errors<T> {
    /// No errors.
    pub fn new() -> Self {
        Self(Vec::new())
    }

    /// Adds a message about a field.
    pub fn add(&mut self, field: impl Into<FieldId<T>>, message: impl Into<String>) {
        self.0.push((Some(field.into()), message.into()));
    }

    /// Adds a message about no field in particular.
    pub fn add_general(&mut self, message: impl Into<String>) {
        self.0.push((None, message.into()));
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn about(&self, field: Option<FieldId<T>>) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |(about, _)| *about == field).map(|(_, text)| text.as_str())
    }

    /// Keeps the messages about what is the same in both models.
    pub(super) fn drop_outdated(&mut self, old: &T, new: &T)
    where
        T: PartialEq,
    {
        self.0
            .retain(|(field, _)| field.map_or_else(|| old == new, |field| (field.same)(old, new)));
    }
}

/// Adds pairs of a field's name and a message, as a server or a validation crate gives them.
///
/// `tags[2]` and `address.city` go to `tags` and `address` unless they are fields themselves. A
/// name that fits no field makes a general message, `name: message`, so that none is lost.
impl<T: Fields, N: AsRef<str>, M: Into<String>> Extend<(N, M)> for Errors<T> {
    fn extend<I: IntoIterator<Item = (N, M)>>(&mut self, pairs: I) {
        for (name, message) in pairs {
            let name = name.as_ref();
            let holding = T::FIELDS.iter().filter(|field| {
                let rest = name.strip_prefix(field.name());
                rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
            });
            match holding.max_by_key(|field| field.name().len()) {
                Some(&field) => self.add(field, message),
                None if name.is_empty() => self.add_general(message),
                None => self.add_general(format!("{name}: {}", message.into())),
            }
        }
    }
}

/// Collects pairs of a field's name and a message, as `extend` adds them.
impl<T: Fields, N: AsRef<str>, M: Into<String>> FromIterator<(N, M)> for Errors<T> {
    fn from_iter<I: IntoIterator<Item = (N, M)>>(pairs: I) -> Self {
        let mut errors = Self::new();
        errors.extend(pairs);
        errors
    }
}

/// One general message.
impl<T> From<String> for Errors<T> {
    fn from(message: String) -> Self {
        Self(vec![(None, message)])
    }
}

/// One general message.
impl<T> From<&str> for Errors<T> {
    fn from(message: &str) -> Self {
        message.to_owned().into()
    }
}

impl<T> Default for Errors<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> fmt::Debug for Errors<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Errors").field(&self.0).finish()
    }
}

/// One line, such as `name: is taken; try again later`.
impl<T> fmt::Display for Errors<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, (field, message)) in self.0.iter().enumerate() {
            f.write_str(if index > 0 { "; " } else { "" })?;
            if let Some(field) = field {
                write!(f, "{}: ", field.name())?;
            }
            f.write_str(message)?;
        }
        Ok(())
    }
}

impl<T> std::error::Error for Errors<T> {}
