//! Searching and rewriting raw tokens, which also reaches into macro calls.

use proc_macro2::{Delimiter, Group, Ident, Literal, Spacing, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::ext::IdentExt;

use super::site::quote;

pub fn is_punct(token: Option<&TokenTree>, symbol: char) -> bool {
    matches!(token, Some(TokenTree::Punct(punct)) if punct.as_char() == symbol)
}

pub fn is_ident(token: Option<&TokenTree>, name: &str) -> bool {
    matches!(token, Some(TokenTree::Ident(ident)) if ident.unraw() == name)
}

pub fn is_group(token: Option<&TokenTree>, delimiter: Delimiter) -> bool {
    matches!(token, Some(TokenTree::Group(group)) if group.delimiter() == delimiter)
}

/// Whether the tokens start with `::`.
pub fn starts_with_colons(tokens: &[TokenTree]) -> bool {
    let [TokenTree::Punct(first), TokenTree::Punct(second), ..] = tokens else { return false };
    first.as_char() == ':' && first.spacing() == Spacing::Joint && second.as_char() == ':'
}

/// Whether a name after `before` stands by itself: not `x.name`, `x::name` or `'name`.
pub fn starts_path(before: &[TokenTree]) -> bool {
    let mut back = before.iter().rev();
    let (last, second_last) = (back.next(), back.next());
    let member = is_punct(last, '.') && !is_punct(second_last, '.');
    let segment = starts_with_colons(&before[before.len().saturating_sub(2)..]);
    !(member || segment || is_punct(last, '\''))
}

/// Whether the variable or type `name` appears, if only in a format string.
pub fn mentions(tokens: impl ToTokens, name: &str) -> bool {
    let tokens: Vec<_> = tokens.into_token_stream().into_iter().collect();
    tokens.iter().enumerate().any(|(at, token)| match token {
        TokenTree::Ident(ident) => ident.unraw() == name && starts_path(&tokens[..at]),
        TokenTree::Group(group) => mentions(group.stream(), name),
        TokenTree::Literal(literal) => interpolates(literal, name),
        TokenTree::Punct(_) => false,
    })
}

/// Whether this is a string with the word `name` somewhere between braces.
pub fn interpolates(literal: &Literal, name: &str) -> bool {
    let syn::Lit::Str(text) = syn::Lit::new(literal.clone()) else { return false };
    text.value()
        .split('{')
        .skip(1)
        .any(|rest| has_word(rest.split('}').next().unwrap_or(rest), name))
}

pub fn has_word(text: &str, word: &str) -> bool {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').any(|found| found == word)
}

/// Replaces the first segment of paths. `replace` is also told whether more segments follow.
pub fn map_path_starts(
    tokens: TokenStream,
    replace: &impl Fn(&Ident, bool) -> Option<TokenStream>,
) -> TokenStream {
    let tokens: Vec<_> = tokens.into_iter().collect();
    let mapped = tokens.iter().enumerate().map(|(at, token)| match token {
        TokenTree::Ident(ident) if starts_path(&tokens[..at]) => {
            replace(ident, starts_with_colons(&tokens[at + 1..])).unwrap_or_else(|| quote!(#ident))
        }
        TokenTree::Group(group) => {
            let mut mapped =
                Group::new(group.delimiter(), map_path_starts(group.stream(), replace));
            mapped.set_span(group.span());
            quote!(#mapped)
        }
        _ => quote!(#token),
    });
    mapped.collect()
}

/// Spells out `Self`, for tokens that leave their impl block.
pub fn replace_self(tokens: impl ToTokens, self_ty: &syn::Type) -> TokenStream {
    map_path_starts(tokens.into_token_stream(), &|ident, continues| {
        (ident == "Self").then(|| if continues { quote!(<#self_ty>) } else { quote!(#self_ty) })
    })
}

/// The same path, resolving as before, that errors show at `span`.
pub fn located_at(path: TokenStream, span: Span) -> TokenStream {
    let relocate = |mut token: TokenTree| {
        token.set_span(token.span().located_at(span));
        token
    };
    path.into_iter().map(relocate).collect()
}

/// Nothing for no parts, the part itself for one, and a tuple for several.
pub fn tuple(parts: impl Iterator<Item = TokenStream>) -> Option<TokenStream> {
    match &parts.collect::<Vec<_>>()[..] {
        [] => None,
        [only] => Some(only.clone()),
        several => Some(quote!((#(#several),*))),
    }
}
