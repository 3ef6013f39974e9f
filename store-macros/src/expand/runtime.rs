//! The one module of `store-core` that generated code names, and the spans that code gets.

use std::collections::BTreeSet;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::Path;
use syn::spanned::Spanned;

use crate::syntax::tokens;
use crate::tracking::Mask;

/// A span that errors show at `source`, whose variables cannot meet the user's.
pub fn at(source: &impl Spanned) -> Span {
    Span::mixed_site().located_at(source.span())
}

pub struct Runtime(TokenStream);

impl Runtime {
    pub fn new(krate: Option<&Path>) -> Self {
        Self(
            krate
                .map_or_else(|| quote!(::store_core::__private), |krate| quote!(#krate::__private)),
        )
    }

    /// The path, placed so that an error about what follows it is shown at `span`.
    pub fn at(&self, span: Span) -> TokenStream {
        tokens::located_at(self.0.clone(), span)
    }

    pub fn mask(&self, mask: &Mask) -> TokenStream {
        match mask {
            Mask::Everything => quote!(#self::Fields::ALL),
            Mask::Fields(names) => quote!(const { #self::fields::<Self>(&[#(#names),*]) }),
        }
    }

    /// A mask for use inside a method's body, where a generic type may not be known to be a `State`.
    pub fn body_mask(&self, names: &BTreeSet<String>, is_generic: bool) -> TokenStream {
        if !is_generic {
            return self.mask(&Mask::Fields(names.clone()));
        }
        quote!(const { #self::fields_in::<Self>(::core::module_path!(), &[#(#names),*]) })
    }

    /// The constant `name` of a trait impl, which holds the serde functions of `Self`.
    pub fn codec(&self, name: TokenStream, option: Span) -> TokenStream {
        let span = at(&option);
        let runtime = self.at(span);
        quote_spanned! {span=>
            const #name: ::core::option::Option<#runtime::Codec<Self>> =
                #runtime::codec!();
        }
    }

    /// What a generic type must meet to have a codec.
    pub fn serde_bounds(&self) -> TokenStream {
        quote!(#self::serde::Serialize + #self::serde::de::DeserializeOwned)
    }

    /// Derives serde's traits through our re-export, so the user need not depend on it.
    pub fn serde_derives(&self) -> TokenStream {
        let path = quote!(#self::serde).to_string().replace(' ', "");
        quote! {
            #[derive(#self::serde::Serialize, #self::serde::Deserialize)]
            #[serde(crate = #path)]
        }
    }
}

impl ToTokens for Runtime {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        self.0.to_tokens(tokens);
    }
}
