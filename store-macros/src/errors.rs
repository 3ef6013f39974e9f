//! The mistakes found in one item. No stage stops at the first, so the rest still expands.

use std::fmt::Display;

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, quote_spanned};

#[derive(Default)]
pub struct Errors {
    errors: Vec<syn::Error>,
    /// The first input that did not parse.
    skipped: Option<Span>,
}

impl Errors {
    /// Reports `message`, underlining `tokens`.
    pub fn at(&mut self, tokens: impl ToTokens, message: impl Display) {
        self.push(syn::Error::new_spanned(tokens, message));
    }

    pub fn push(&mut self, error: syn::Error) {
        self.errors.push(error);
    }

    /// Reports the error, if there is one.
    pub fn ok<T>(&mut self, result: syn::Result<T>) -> Option<T> {
        result.map_err(|error| self.push(error)).ok()
    }

    /// Notes tokens with a syntax error, which the compiler has reported already.
    pub fn skipped(&mut self, tokens: &[TokenTree]) {
        self.skipped = self.skipped.or(tokens.last().map(TokenTree::span));
    }

    pub fn count(&self) -> usize {
        self.errors.len()
    }

    /// The first error since there were `count`.
    pub fn since(&self, count: usize) -> Option<syn::Error> {
        self.errors.get(count).cloned()
    }
}

/// For a check that does stop at its first mistake; [`Errors::ok`] takes its result.
pub fn fail(tokens: impl ToTokens, message: impl Display) -> syn::Result<()> {
    Err(syn::Error::new_spanned(tokens, message))
}

impl ToTokens for Errors {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(self.errors.iter().map(syn::Error::to_compile_error));
        // A newer compiler may accept what we skipped, and that must not build. It runs its lints
        // only if it has found no error.
        if let Some(span) = self.skipped.filter(|_| self.errors.is_empty()) {
            tokens.extend(quote_spanned! {span=>
                #[deny(unused_must_use)]
                const _: () = {
                    #[must_use = "store's attributes cannot read this syntax"]
                    const fn unreadable() -> bool { true }
                    unreadable();
                };
            });
        }
    }
}
