//! The constant that tells storage about a `persist` state.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};

use super::runtime::{Runtime, at};
use crate::model::{Persist, PersistField};
use crate::syntax::{attrs, member_name};

pub fn constant(persist: &Persist, runtime: &Runtime) -> TokenStream {
    let migrations = persist.migrations.iter().map(|function| {
        let span = at(function);
        let runtime = runtime.at(span);
        quote_spanned!(span=> |data| #runtime::migrate(data, #function))
    });
    let fields = persist.fields.iter().map(|field| entry(field, runtime));
    let (version, span) = (persist.version, at(&persist.option));
    let runtime = runtime.at(span);
    quote_spanned! {span=>
        const PERSIST: ::core::option::Option<#runtime::Persist<Self>> =
            #runtime::persist!(#version, &[#(#migrations),*], &[#(#fields),*]);
    }
}

fn entry(field: &PersistField, runtime: &Runtime) -> TokenStream {
    let PersistField { member, attrs, keys, is_stored } = field;
    let (cfgs, allows, name) = (attrs::cfgs(attrs), attrs::allows(attrs), member_name(member));
    let swap = quote_spanned!(Span::mixed_site()=> |a, b| ::core::mem::swap(&mut a.#member, &mut b.#member));
    quote!(#cfgs #allows #runtime::PersistField::new(#name, &[#(#keys),*], #is_stored, #swap))
}
