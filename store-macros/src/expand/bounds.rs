//! The `where` clauses of generated impls. A type without parameters needs none, and is better
//! off without: the compiler then reports an unmet bound at the definition, not at each use.

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::Generics;

use crate::syntax::site::quote;
use crate::syntax::tokens;

pub fn payload() -> TokenStream {
    quote!(
        ::core::clone::Clone
            + ::core::fmt::Debug
            + ::core::marker::Send
            + ::core::marker::Sync
            + 'static
    )
}

pub fn output() -> TokenStream {
    quote!(::core::clone::Clone + ::core::marker::Send + ::core::marker::Sync + 'static)
}

pub fn key() -> TokenStream {
    let comparable = quote!(::core::cmp::Eq + ::core::hash::Hash);
    quote!(::core::clone::Clone + #comparable + ::core::marker::Send + 'static)
}

/// What a selector's value must meet, `PartialEq` aside if it has a comparison of its own.
pub fn value(has_own_eq: bool) -> TokenStream {
    let comparable = (!has_own_eq).then(|| quote!(::core::cmp::PartialEq+));
    quote!(#comparable ::core::marker::Send + ::core::marker::Sync + 'static)
}

/// The user's `where` clause, with ours added.
#[derive(Clone)]
pub struct Bounds<'a> {
    generics: &'a Generics,
    predicates: Vec<TokenStream>,
}

impl<'a> Bounds<'a> {
    pub fn new(generics: &'a Generics) -> Self {
        let written = generics.where_clause.iter().flat_map(|clause| &clause.predicates);
        Self { generics, predicates: written.map(ToTokens::to_token_stream).collect() }
    }

    /// Whether `ty` depends on a generic parameter.
    pub fn depends(&self, ty: impl ToTokens) -> bool {
        let types = self.generics.type_params().map(|param| &param.ident);
        let mut names = types.chain(self.generics.const_params().map(|param| &param.ident));
        names.any(|name| tokens::mentions(&ty, &name.to_string()) || tokens::mentions(&ty, "Self"))
    }

    /// Adds `ty: bounds` if `ty` depends on a generic parameter.
    pub fn require(&mut self, ty: impl ToTokens, bounds: impl ToTokens) -> &mut Self {
        if self.depends(&ty) {
            self.bound(ty, bounds);
        }
        self
    }

    pub fn bound(&mut self, ty: impl ToTokens, bounds: impl ToTokens) -> &mut Self {
        // `where <T>::Id` does not parse.
        let qualified = tokens::is_punct(ty.to_token_stream().into_iter().next().as_ref(), '<');
        self.add(if qualified { quote!((#ty): #bounds) } else { quote!(#ty: #bounds) })
    }

    /// Adds `bounds` to each type parameter.
    pub fn require_of_params(&mut self, bounds: impl ToTokens) -> &mut Self {
        for syn::TypeParam { ident, .. } in self.generics.type_params() {
            self.add(quote!(#ident: #bounds));
        }
        self
    }

    pub fn add(&mut self, predicate: TokenStream) -> &mut Self {
        self.predicates.push(predicate);
        self
    }
}

impl ToTokens for Bounds<'_> {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let mut seen = std::collections::HashSet::new();
        let distinct =
            self.predicates.iter().filter(|predicate| seen.insert(predicate.to_string()));
        if !self.predicates.is_empty() {
            tokens.extend(quote!(where #(#distinct),*));
        }
    }
}
