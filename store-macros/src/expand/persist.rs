//! The constants that tell of a state's JSON keys, and storage of a `persist` state.

use proc_macro2::TokenStream;
use quote::quote_spanned;

use super::runtime::{Runtime, at};
use crate::model::{Persist, PersistField};
use crate::syntax::site::{self, quote};
use crate::syntax::{attrs, member_name};

pub fn constant(persist: &Persist, runtime: &Runtime) -> TokenStream {
    let migrations = persist.migrations.iter().map(|function| {
        let span = at(function);
        let runtime = runtime.at(span);
        quote_spanned!(span=> |data| #runtime::migrate(data, #function))
    });
    let fields = persist.fields.iter().map(|field| entry(field, runtime));
    let (version, is_granular, span) = (persist.version, persist.is_granular, at(&persist.option));
    let runtime = runtime.at(span);
    quote_spanned! {span=>
        const PERSIST: ::core::option::Option<#runtime::Persist<Self>> =
            #runtime::persist!(#version, #is_granular, &[#(#migrations),*], &[#(#fields),*]);
    }
}

pub fn keys(fields: &[PersistField], runtime: &Runtime) -> Option<TokenStream> {
    let entries = fields.iter().map(|PersistField { member, attrs, keys, is_plain, .. }| {
        let (cfgs, name, key) = (attrs::cfgs(attrs), member_name(member), &keys[0]);
        quote!(#cfgs (#name, #key, #is_plain))
    });
    (!fields.is_empty()).then(|| quote!(const KEYS: &'static [#runtime::Key] = &[#(#entries),*];))
}

fn entry(field: &PersistField, runtime: &Runtime) -> TokenStream {
    let PersistField { member, attrs, keys, is_skipped, is_list, is_stored, .. } = field;
    let (cfgs, allows, name) = (attrs::cfgs(attrs), attrs::allows(attrs), member_name(member));
    let swap =
        quote_spanned!(site::hygienic()=> |a, b| ::core::mem::swap(&mut a.#member, &mut b.#member));
    let (constructor, is_stored) = match (is_skipped, is_list, is_stored) {
        (true, ..) => (quote!(skipped), None),
        (_, true, true) => (quote!(list), None),
        _ => (quote!(new), Some(quote!(#is_stored,))),
    };
    quote!(#cfgs #allows #runtime::PersistField::#constructor(#name, &[#(#keys),*], #is_stored #swap))
}
