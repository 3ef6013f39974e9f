//! Finding, removing and forwarding attributes.

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::punctuated::Punctuated;
use syn::{Attribute, Meta, Path, Token};

use super::site::quote;

/// Whether the path ends in `name`, so that `store_core::action` counts as `action`.
pub fn ends_with(path: &Path, name: &str) -> bool {
    path.segments.last().is_some_and(|last| last.ident == name)
}

/// Removes and returns the attributes that have one of these names.
pub fn take(attrs: &mut Vec<Attribute>, names: &[&str]) -> Vec<Attribute> {
    attrs.extract_if(.., |attr| names.iter().any(|name| ends_with(attr.path(), name))).collect()
}

pub fn named<'a>(attrs: &'a [Attribute], name: &'a str) -> impl Iterator<Item = &'a Attribute> {
    attrs.iter().filter(move |attr| attr.path().is_ident(name))
}

/// The comma-separated items of `name(..)`; `None` if it has another form.
pub fn items(meta: &Meta) -> Option<Vec<Meta>> {
    let list = meta.require_list().ok()?;
    let items = list.parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated).ok()?;
    Some(items.into_iter().collect())
}

/// An attribute as it applies once `cfg_attr` is unwrapped.
pub struct Applied {
    pub meta: Meta,
    /// The predicates of the `cfg_attr`s around it.
    pub conditions: Vec<Meta>,
}

pub fn applied(attrs: &[Attribute]) -> Vec<Applied> {
    fn unwrap(meta: Meta, conditions: Vec<Meta>, found: &mut Vec<Applied>) {
        let parts = meta.path().is_ident("cfg_attr").then(|| items(&meta)).flatten();
        match parts.as_deref() {
            Some([condition, inner @ ..]) => {
                let conditions = [conditions, vec![condition.clone()]].concat();
                inner.iter().for_each(|meta| unwrap(meta.clone(), conditions.clone(), found));
            }
            _ => found.push(Applied { meta, conditions }),
        }
    }
    let mut found = Vec::new();
    attrs.iter().for_each(|attr| unwrap(attr.meta.clone(), Vec::new(), &mut found));
    found
}

/// The attributes that make generated code exist exactly when its source does.
pub fn cfgs(attrs: &[Attribute]) -> TokenStream {
    let cfgs = applied(attrs).into_iter().filter(|attr| attr.meta.path().is_ident("cfg"));
    cfgs.map(|Applied { meta, conditions }| {
        if conditions.is_empty() {
            quote!(#[#meta])
        } else {
            quote!(#[cfg_attr(all(#(#conditions),*), #meta)])
        }
    })
    .collect()
}

pub fn deprecated(attrs: &[Attribute]) -> TokenStream {
    let metas = named(attrs, "deprecated").map(|attr| &attr.meta);
    quote!(#(#[#metas])*)
}

pub fn is_conditional(attrs: &[Attribute]) -> bool {
    !cfgs(attrs).is_empty()
}

/// The docs, for a second item. rustdoc would run their examples again if it saw them there.
pub fn copied_docs(docs: impl Iterator<Item = impl ToTokens>) -> TokenStream {
    quote!(#(#[cfg_attr(not(doctest), #docs)])*)
}

/// The lints silenced on the source. `expect` becomes `allow`, since a copy may not trip the lint.
pub fn allows(attrs: &[Attribute]) -> TokenStream {
    let silenced = named(attrs, "allow").chain(named(attrs, "expect"));
    let lints = silenced.filter_map(|attr| attr.meta.require_list().ok()).map(|list| &list.tokens);
    let deprecated = named(attrs, "deprecated").next().map(|_| quote!(#[allow(deprecated)]));
    quote!(#(#[allow(#lints)])* #deprecated)
}

pub fn derives(attrs: &[Attribute], name: &str) -> bool {
    let mut derived = named(attrs, "derive").filter_map(|attr| items(&attr.meta)).flatten();
    derived.any(|item| ends_with(item.path(), name))
}

/// Whether this derive is serde's `Serialize`, and not that of a crate such as rkyv.
pub fn is_serialize(derive: &Path) -> bool {
    let module = derive.segments.iter().nth_back(1);
    ends_with(derive, "Serialize")
        && module.is_none_or(|module| module.ident.to_string().contains("serde"))
}

pub fn remove_derive(attrs: &mut [Attribute], name: &str) {
    for attr in attrs.iter_mut().filter(|attr| attr.path().is_ident("derive")) {
        if let (Some(items), Meta::List(list)) = (items(&attr.meta), &mut attr.meta) {
            let kept = items.iter().filter(|item| !ends_with(item.path(), name));
            list.tokens = kept.collect::<Punctuated<_, Token![,]>>().into_token_stream();
        }
    }
}

pub fn is_packed(attrs: &[Attribute]) -> bool {
    let mut hints = named(attrs, "repr").filter_map(|attr| items(&attr.meta)).flatten();
    hints.any(|hint| hint.path().is_ident("packed"))
}
