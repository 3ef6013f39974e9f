//! What `#[serde(..)]` says about the serialized form of a type, a variant or a field.

use syn::{Attribute, Expr, ExprLit, Lit, Meta};

use crate::syntax::{attrs, bare_expr};

/// The options that move a value or change its key.
const LAYOUT: &[&str] = &[
    "rename",
    "rename_all",
    "rename_all_fields",
    "tag",
    "content",
    "untagged",
    "transparent",
    "skip",
    "skip_serializing",
];

pub struct SerdeAttrs {
    options: Vec<Meta>,
    /// Those of them that are under `cfg_attr`.
    conditional: Vec<Meta>,
    /// The first layout option under `cfg_attr`, or attribute that we cannot read.
    pub uncertain: Option<Meta>,
}

impl SerdeAttrs {
    pub fn of(attributes: &[Attribute]) -> Self {
        let mut found = Self { options: Vec::new(), conditional: Vec::new(), uncertain: None };
        for attr in
            attrs::applied(attributes).into_iter().filter(|attr| attr.meta.path().is_ident("serde"))
        {
            let Some(options) = attrs::items(&attr.meta) else {
                found.uncertain.get_or_insert(attr.meta);
                continue;
            };
            let layout = options.iter().find(|option| is_any(option, LAYOUT));
            if let Some(option) = layout.filter(|_| !attr.conditions.is_empty()) {
                found.uncertain.get_or_insert(option.clone());
            }
            if !attr.conditions.is_empty() {
                found.conditional.extend(options.iter().cloned());
            }
            found.options.extend(options);
        }
        found
    }

    pub fn find(&self, names: &[&str]) -> Option<&Meta> {
        self.options.iter().find(|option| is_any(option, names))
    }

    pub fn find_conditional(&self, names: &[&str]) -> Option<&Meta> {
        self.conditional.iter().find(|option| is_any(option, names))
    }

    pub fn is_skipped(&self) -> bool {
        self.find(&["skip", "skip_serializing"]).is_some()
    }

    /// The text of `name = ".."` or `name(serialize = "..")`.
    pub fn text(&self, name: &str) -> Option<String> {
        self.texts(name).next()
    }

    pub fn texts(&self, name: &str) -> impl Iterator<Item = String> {
        self.options.iter().filter(move |option| option.path().is_ident(name)).filter_map(
            |option| {
                let sides = attrs::items(option).unwrap_or_default();
                let option =
                    sides.iter().find(|side| side.path().is_ident("serialize")).unwrap_or(option);
                match bare_expr(&option.require_name_value().ok()?.value) {
                    Expr::Lit(ExprLit { lit: Lit::Str(text), .. }) => Some(text.value()),
                    _ => None,
                }
            },
        )
    }
}

fn is_any(option: &Meta, names: &[&str]) -> bool {
    names.iter().any(|name| option.path().is_ident(name))
}

/// A field's key under a `rename_all` rule. serde splits words more simply than heck does.
pub fn field_key(name: &str, rule: Option<&str>) -> String {
    let pascal = || {
        name.split('_').map(|word| with_first(word, char::to_ascii_uppercase)).collect::<String>()
    };
    match rule {
        Some("UPPERCASE" | "SCREAMING_SNAKE_CASE") => name.to_ascii_uppercase(),
        Some("PascalCase") => pascal(),
        Some("camelCase") => with_first(&pascal(), char::to_ascii_lowercase),
        Some("kebab-case") => name.replace('_', "-"),
        Some("SCREAMING-KEBAB-CASE") => name.to_ascii_uppercase().replace('_', "-"),
        _ => name.to_owned(),
    }
}

fn with_first(word: &str, change: fn(&char) -> char) -> String {
    let mut letters = word.chars();
    letters.next().iter().map(change).chain(letters).collect()
}
