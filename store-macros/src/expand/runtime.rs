//! The one module of `store-core` that generated code names, and the spans that code gets.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::spanned::Spanned;
use syn::{Ident, Path};

use crate::syntax::site::{self, quote};
use crate::syntax::tokens;

/// A span that errors show at `source`, whose variables cannot meet the user's.
pub fn at(source: &impl Spanned) -> Span {
    Span::mixed_site().located_at(source.span())
}

/// The span for an item that is named `ident`, and its visibility. The compiler then shows a clash
/// of names at the user's method or field, and still takes the item for generated code.
pub fn declared_at(ident: &Ident, vis: impl ToTokens) -> (Span, TokenStream) {
    let span = Span::call_site().located_at(ident.span());
    let mut vis: Vec<_> = vis.into_token_stream().into_iter().collect();
    if let Some(keyword) = vis.first_mut() {
        keyword.set_span(span);
    }
    (span, vis.into_iter().collect())
}

pub struct Runtime {
    /// `None` for `::store_core`.
    krate: Option<TokenStream>,
}

impl Runtime {
    pub fn new(krate: Option<&Path>) -> Self {
        Self { krate: krate.map(ToTokens::to_token_stream) }
    }

    /// The crate, for the public types that show in the user's docs.
    pub fn root(&self) -> TokenStream {
        match &self.krate {
            Some(path) => tokens::located_at(path.clone(), site::span()),
            None => quote!(::store_core),
        }
    }

    /// The path, placed so that an error about what follows it is shown at `span`.
    pub fn at(&self, span: Span) -> TokenStream {
        site::within(span, || self.to_token_stream())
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
        let path = site::text(quote!(#self::serde).to_string().replace(' ', ""));
        quote! {
            #[derive(#self::serde::Serialize, #self::serde::Deserialize)]
            #[serde(crate = #path)]
        }
    }
}

impl ToTokens for Runtime {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let root = self.root();
        tokens.extend(quote!(#root::__private));
    }
}
