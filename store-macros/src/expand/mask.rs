//! The constant that says which fields a body touches.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote_spanned};
use syn::{Ident, Type};

use super::runtime::{Runtime, at};
use crate::model::Block;
use crate::syntax::site::{self, quote};
use crate::tracking::{Mask, SharedCall, Touched};

pub fn mask(mask: &Mask, block: &Block, runtime: &Runtime) -> TokenStream {
    match mask {
        Mask::Everything => quote!(#runtime::Fields::ALL),
        Mask::Fields(touched) => fields(touched, block, runtime),
    }
}

fn fields(touched: &Touched, block: &Block, runtime: &Runtime) -> TokenStream {
    let names = touched.fields.iter().map(site::text);
    let fields = if block.is_plain() {
        quote!(#runtime::fields::<Self>(&[#(#names),*]))
    } else {
        quote!(#runtime::fields_in::<Self>(::core::module_path!(), &[#(#names),*]))
    };
    let probes = touched.shared_calls.iter().map(|SharedCall { name, arguments }| {
        let raw = || Ident::new_raw(name, site::span()).into_token_stream();
        let name = syn::parse_str::<Ident>(name).ok().filter(|name| name != "gen");
        let (name, arguments) = (name.map_or_else(raw, Ident::into_token_stream), 0..*arguments);
        let arguments = arguments.map(|_| quote!(_));
        quote!(#runtime::call!(#name(#(#arguments),*)))
    });
    quote!(const { #fields #(.unless_claimed(#probes))* })
}

/// The same for a state other than the block's.
pub fn of_other(mask: &Mask, state: &Type, runtime: &Runtime) -> TokenStream {
    let runtime = runtime.at(at(state));
    let Mask::Fields(touched) = mask else { return quote!(#runtime::Fields::ALL) };
    let names = touched.fields.iter().map(site::text);
    quote_spanned!(at(state)=> const { #runtime::fields_of::<#state>(::core::module_path!(), &[#(#names),*]) })
}
