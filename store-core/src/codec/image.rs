//! A state's JSON at one moment, in parts that are shared with the moments around it.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use super::canonical::is_same_in_order as is_same;
use super::json;
use super::rows::Rows;

#[derive(Clone, PartialEq)]
pub(crate) enum Image {
    /// Its fields cannot be told apart.
    Whole(Arc<String>),
    /// By JSON key.
    Fields(Vec<(Arc<str>, Part)>),
}

#[derive(Clone, PartialEq)]
pub(crate) enum Part {
    /// serde left the field out.
    Omitted,
    /// Not `Arc<str>`, which would be a copy of what may be very long.
    Text(Arc<String>),
    Rows(Rows),
}

impl Image {
    pub(crate) fn whole(json: impl Into<String>) -> Self {
        Self::Whole(shared(json.into()))
    }

    pub(crate) fn fields(&self) -> &[(Arc<str>, Part)] {
        match self {
            Self::Whole(_) => &[],
            Self::Fields(fields) => fields,
        }
    }

    pub(crate) fn get(&self, key: &str) -> Option<&Part> {
        self.fields().iter().find(|(own, _)| **own == *key).map(|(_, part)| part)
    }

    /// Whether the two differ in nothing but spelling and the order of fields.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        let (Self::Fields(own), Self::Fields(others)) = (self, other) else {
            return self == other || is_same(&self.text(), &other.text());
        };
        own.len() == others.len()
            && own.iter().all(|(key, own)| other.get(key).is_some_and(|other| own.is_same(other)))
    }

    pub(crate) fn retain(&mut self, keep: impl Fn(&str) -> bool) {
        if let Self::Fields(fields) = self {
            fields.retain(|(key, _)| keep(key));
        }
    }

    pub(crate) fn omitted(&self) -> Vec<String> {
        let omitted = self.fields().iter().filter(|(_, part)| *part == Part::Omitted);
        omitted.map(|(key, _)| key.to_string()).collect()
    }

    /// The same with every collection empty.
    pub(crate) fn without_rows(&self) -> Self {
        let mut image = self.clone();
        if let Self::Fields(fields) = &mut image {
            for (_, part) in fields.iter_mut().filter(|(_, part)| matches!(part, Part::Rows(_))) {
                *part = Part::Rows(Rows::default());
            }
        }
        image
    }

    pub(crate) fn set(&mut self, key: &str, new: Part) {
        let Self::Fields(fields) = self else { return };
        match fields.iter_mut().find(|(own, _)| **own == *key) {
            Some((_, part)) => *part = new,
            None => fields.push((key.into(), new)),
        }
    }

    pub(crate) fn text(&self) -> String {
        json::sized(self)
    }
}

impl Part {
    pub(crate) fn of(json: impl Into<String>) -> Self {
        Self::Text(shared(json.into()))
    }

    pub(crate) fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            _ if self == other => true,
            (Self::Rows(a), Self::Rows(b)) => {
                a.len() == b.len() && a.iter().zip(b.iter()).all(|(a, b)| is_same(a, b))
            }
            _ => self.text().zip(other.text()).is_some_and(|(a, b)| is_same(&a, &b)),
        }
    }

    pub(crate) fn rows(&self) -> Option<Rows> {
        if let Self::Rows(rows) = self { Some(rows.clone()) } else { None }
    }

    pub(crate) fn text(&self) -> Option<Cow<'_, str>> {
        match self {
            Self::Omitted => None,
            Self::Text(text) => Some(Cow::Borrowed(text)),
            Self::Rows(rows) => Some(json::sized(rows).into()),
        }
    }
}

fn shared(mut text: String) -> Arc<String> {
    text.shrink_to_fit();
    Arc::new(text)
}

/// As serde_json would write the state.
impl fmt::Display for Image {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Self::Whole(text) = self {
            return f.write_str(text);
        }
        let mut comma = "";
        f.write_str("{")?;
        for (key, part) in self.fields() {
            match part {
                Part::Omitted => continue,
                Part::Text(text) => write!(f, "{comma}{}:{text}", json::quoted(key))?,
                Part::Rows(rows) => write!(f, "{comma}{}:{rows}", json::quoted(key))?,
            }
            comma = ",";
        }
        f.write_str("}")
    }
}

impl fmt::Display for Rows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("[")?;
        for (index, row) in self.iter().enumerate() {
            f.write_str(if index == 0 { "" } else { "," })?;
            f.write_str(row)?;
        }
        f.write_str("]")
    }
}
