//! Edits the tokens of an item everywhere but in the bodies of its functions.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use syn::parse::Parser;

use crate::syntax::tokens::{is_group, is_punct};
use crate::syntax::{attrs, groups};

/// The item, ready to be parsed and printed again.
pub fn spelled_out(item: TokenStream) -> TokenStream {
    edit(&item, &|_| false).map_or(item, |tokens| groups::joined(&tokens))
}

/// The item without the attributes that have one of these names.
pub fn without_attributes(item: TokenStream, names: &[&str]) -> TokenStream {
    let is_named = |pair: &[TokenTree]| {
        let parsed = syn::Attribute::parse_outer.parse2(pair.iter().cloned().collect());
        parsed.is_ok_and(|mut found| !attrs::take(&mut found, names).is_empty())
    };
    let strip = |tokens: &mut Vec<TokenTree>| {
        let start = tokens.len().saturating_sub(2);
        let is_found = is_punct(tokens.get(start), '#') && is_named(&tokens[start..]);
        if is_found {
            tokens.truncate(start);
        }
        is_found
    };
    edit(&item, &strip).map_or(item, |tokens| groups::joined(&tokens))
}

/// `change` sees the tokens up to each group, and tells whether it changed them. `None` if it never
/// did and there is no invisible group.
fn edit(
    stream: &TokenStream,
    change: &impl Fn(&mut Vec<TokenTree>) -> bool,
) -> Option<Vec<TokenTree>> {
    let (mut tokens, mut is_changed, mut is_in_signature) = (Vec::new(), false, false);
    for token in stream.clone() {
        match &token {
            TokenTree::Group(_) if is_in_signature && is_body(&tokens, &token) => {
                is_in_signature = false;
                tokens.push(token);
            }
            TokenTree::Group(group) => {
                let edited = edit(&group.stream(), change);
                is_changed |= edited.is_some() || group.delimiter() == Delimiter::None;
                tokens.push(
                    edited.map_or(token.clone(), |inside| groups::rebuilt(group, &inside).into()),
                );
                is_changed |= change(&mut tokens);
            }
            // The type `fn(u8)` has no name after the keyword.
            TokenTree::Ident(_) if !is_in_signature => {
                is_in_signature = matches!(tokens.last(), Some(TokenTree::Ident(it)) if it == "fn");
                tokens.push(token);
            }
            _ => tokens.push(token),
        }
    }
    is_changed.then_some(tokens)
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
