//! Turns syntax into the model, removing our helper attributes from the user's item.

mod block;
mod data;
mod function;
mod persist;
mod secrets;
mod serde_attrs;

use proc_macro2::Span;
use syn::ext::IdentExt;
use syn::{Attribute, Ident, Meta};

pub use block::{block, free_selector};
pub use data::{event, state_type};
pub use function::is_method;

use crate::errors::Errors;
use crate::options::{self, Options, SelectorOptions};
use crate::syntax::attrs;

/// The attributes that give a method its role.
const ROLES: &[&str] = &["selector", "action", "on_init", "on_change", "on_remove"];
/// The attributes of parameters.
const MARKS: &[&str] = &["inject", "select", "secret"];

/// The attributes that mean nothing unless we expand the item around them.
pub fn helpers() -> Vec<&'static str> {
    [ROLES, MARKS, &["persist", "write"]].concat()
}

fn options_of<T: Options>(attr: &Attribute, errors: &mut Errors) -> T {
    match &attr.meta {
        Meta::Path(_) => T::default(),
        Meta::List(list) => options::read(list.tokens.clone(), errors),
        Meta::NameValue(_) => {
            errors.at(attr, format!("options go in parentheses: `#[{}(..)]`", name_of(attr)));
            T::default()
        }
    }
}

/// The options of a field's or a method's selector, which use their state's crate path.
fn member_selector_options(attr: &Attribute, errors: &mut Errors) -> SelectorOptions {
    let options: SelectorOptions = options_of(attr, errors);
    if let Some(krate) = &options.krate {
        errors.at(&krate.name, "`crate` is for a free function; here, give it to `#[state]`");
    }
    options
}

fn expect_no_options(attr: &Attribute, errors: &mut Errors) {
    if !matches!(attr.meta, Meta::Path(_)) {
        errors.at(attr, format!("`#[{}]` takes no options", name_of(attr)));
    }
}

/// Takes the attribute of this name, which may appear once.
fn take_one(attributes: &mut Vec<Attribute>, name: &str, errors: &mut Errors) -> Option<Attribute> {
    let mut found = attrs::take(attributes, &[name]).into_iter();
    let first = found.next();
    if let Some(second) = found.next() {
        errors.at(second, format!("`#[{name}]` is given twice; remove one"));
    }
    first
}

fn take_secret(attributes: &mut Vec<Attribute>, errors: &mut Errors) -> Option<Attribute> {
    take_one(attributes, "secret", errors).inspect(|attr| expect_no_options(attr, errors))
}

fn name_of(attr: &Attribute) -> String {
    attr.path().segments.last().map(|last| last.ident.to_string()).unwrap_or_default()
}

/// Names a generated item after `source`. Editors jump to `source`; lints see generated code.
fn derived_name(source: &Ident, convert: fn(&str) -> String, errors: &mut Errors) -> Option<Ident> {
    let name = convert(&source.unraw().to_string());
    let Ok(mut ident) = syn::parse_str::<Ident>(&name) else {
        errors.at(
            source,
            format!("`{name}` cannot be the name of an item; choose one with `ident = Name`"),
        );
        return None;
    };
    ident.set_span(Span::call_site().located_at(source.span()));
    Some(ident)
}

fn handle_name(source: &Ident, options: &SelectorOptions, errors: &mut Errors) -> Option<Ident> {
    options.ident.clone().or_else(|| derived_name(source, str::to_uppercase, errors))
}
