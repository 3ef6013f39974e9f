//! Keeps the tokens with which rust-analyzer completes half-typed code.
//!
//! It adds a name after a lone `.`, or a missing `;`, before it calls a macro, and removes them from
//! the output. It then finds that the output does not parse, and marks the attribute as wrong.

use proc_macro2::{Group, Span, TokenStream, TokenTree};

/// Gives each such token the place of the one before it, so that the mistake shows there.
pub fn kept(tokens: TokenStream, mut previous: Span) -> TokenStream {
    let keep = |mut token: TokenTree| {
        if !is_added(token.span()) {
            previous = token.span();
        }
        if let TokenTree::Group(group) = &token {
            token = Group::new(group.delimiter(), kept(group.stream(), previous)).into();
        }
        token.set_span(previous);
        token
    };
    tokens.into_iter().map(keep).collect()
}

/// Only its `Debug` form tells. If that changes, the attribute is marked again and nothing else.
fn is_added(span: Span) -> bool {
    format!("{span:?}").contains("kind: Fixup")
}
