//! A `Debug` that prints what the derive would, with secrets masked.

use proc_macro2::TokenStream;
use quote::{format_ident, quote_spanned};
use syn::ext::IdentExt;
use syn::{Ident, Member};

use super::runtime::{Runtime, at};
use crate::model::{Field, Variant};
use crate::syntax::site::{self, quote};
use crate::syntax::{attrs, member_name};

/// The `fmt` method for the type `name`. `show` makes a `&dyn Debug` of a reference to a field.
pub fn fmt_method(
    name: &Ident,
    variants: &[Variant],
    runtime: &Runtime,
    show: impl Fn(&Field, TokenStream) -> TokenStream,
) -> TokenStream {
    let arms = variants.iter().map(|variant| arm(name, variant, runtime, &show));
    quote_spanned! {site::hygienic()=>
        fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
            match self { #(#arms)* }
        }
    }
}

fn arm(
    type_name: &Ident,
    variant: &Variant,
    runtime: &Runtime,
    show: impl Fn(&Field, TokenStream) -> TokenStream,
) -> TokenStream {
    let name = site::text(variant.ident.as_ref().unwrap_or(type_name).unraw().to_string());
    let path = variant.ident.as_ref().map_or_else(|| quote!(Self), |ident| quote!(Self::#ident));
    let positional = variant.fields.iter().any(|field| matches!(field.member, Member::Unnamed(_)));
    let builder = if positional { quote!(debug_tuple) } else { quote!(debug_struct) };

    let (mut bindings, mut entries) = (Vec::new(), Vec::new());
    for (position, field) in variant.fields.iter().enumerate().filter(|(_, field)| !field.adrift) {
        let (cfgs, member, span) = (attrs::cfgs(&field.attrs), &field.member, at(&field.ty));
        let value = if field.secret.is_some() {
            quote!(&#runtime::Masked)
        } else {
            let binding = format_ident!("field{position}", span = span);
            bindings.push(quote!(#cfgs #member: #binding,));
            show(field, quote!(#binding))
        };
        let label = (!positional).then(|| site::text(member_name(member))).into_iter();
        entries.push(quote_spanned!(span=> #cfgs out.field(#(#label,)* #value);));
    }
    let cfgs = attrs::cfgs(&variant.attrs);
    quote_spanned! {site::hygienic()=>
        #cfgs
        #path { #(#bindings)* .. } => {
            let out = &mut f.#builder(#name);
            #(#entries)*
            out.finish()
        }
    }
}
