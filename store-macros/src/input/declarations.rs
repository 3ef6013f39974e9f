//! Edits the tokens of an item everywhere but in the bodies of its functions.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use syn::parse::Parser;

use crate::syntax::tokens::{is_group, is_punct};
use crate::syntax::{attrs, groups};

/// The item, ready to be parsed and printed again.
pub fn spelled_out(item: TokenStream) -> TokenStream {
    groups::joined(&edit(item, &|tokens| tokens))
}

/// The item without the attributes that have one of these names.
pub fn without_attributes(item: TokenStream, names: &[&str]) -> TokenStream {
    let is_named = |pair: &[TokenTree]| {
        let parsed = syn::Attribute::parse_outer.parse2(pair.iter().cloned().collect());
        parsed.is_ok_and(|mut found| !attrs::take(&mut found, names).is_empty())
    };
    let strip = |tokens: Vec<TokenTree>| {
        let mut kept = Vec::new();
        for token in tokens {
            let follows_hash = is_punct(kept.last(), '#');
            kept.push(token);
            if follows_hash && is_named(&kept[kept.len() - 2..]) {
                kept.truncate(kept.len() - 2);
            }
        }
        kept
    };
    groups::joined(&edit(item, &strip))
}

fn edit(tokens: TokenStream, change: &impl Fn(Vec<TokenTree>) -> Vec<TokenTree>) -> Vec<TokenTree> {
    let mut edited: Vec<TokenTree> = Vec::new();
    let mut is_in_signature = false;
    for token in tokens {
        match &token {
            TokenTree::Group(_) if is_in_signature && is_body(&edited, &token) => {
                is_in_signature = false;
            }
            TokenTree::Group(group) => {
                edited.push(groups::rebuilt(group, &edit(group.stream(), change)).into());
                continue;
            }
            // The type `fn(u8)` has no name after the keyword.
            TokenTree::Ident(_) => {
                is_in_signature |= matches!(edited.last(), Some(TokenTree::Ident(it)) if it == "fn");
            }
            _ => {}
        }
        edited.push(token);
    }
    change(edited)
}

fn is_body(before: &[TokenTree], token: &TokenTree) -> bool {
    match token {
        TokenTree::Group(group) if group.delimiter() == Delimiter::None => {
            group.stream().into_iter().next().is_some_and(|first| is_body(before, &first))
        }
        // After `<` it is a const argument.
        _ => is_group(Some(token), Delimiter::Brace) && !is_punct(before.last(), '<'),
    }
}
