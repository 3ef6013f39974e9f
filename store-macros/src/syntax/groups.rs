//! Keeps the meaning of the invisible group around a `macro_rules!` argument.
//!
//! The compiler honours one only in a token stream that no procedural macro has taken apart
//! (rust-lang/rust#67062). Where we do, `$e * 2` with `1 + 2` needs real parentheses.

use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::parse::Parser;
use syn::{Expr, Pat, PathArguments, Type};

use super::tokens::{is_group, is_punct, starts_with_colons};

/// A group like `original` that holds `tokens`.
pub fn rebuilt(original: &Group, tokens: &[TokenTree]) -> Group {
    let mut group = Group::new(original.delimiter(), joined(tokens));
    group.set_span(original.span());
    group
}

/// The tokens as a stream, with each invisible group spelled out where that matters.
pub fn joined(tokens: &[TokenTree]) -> TokenStream {
    let mut joined = Vec::with_capacity(tokens.len());
    for (at, token) in tokens.iter().enumerate() {
        if let TokenTree::Group(group) = token
            && group.delimiter() == Delimiter::None
            && let Some(spelled) = spelled_out(&tokens[..at], group, &tokens[at + 1..])
        {
            joined.extend(spelled);
        } else {
            joined.push(token.clone());
        }
    }
    joined.into_iter().collect()
}

fn spelled_out(before: &[TokenTree], group: &Group, after: &[TokenTree]) -> Option<TokenStream> {
    let is_boundary =
        |token: Option<&TokenTree>| token.is_none() || is_punct(token, ',') || is_punct(token, ';');
    if is_boundary(before.last()) && is_boundary(after.first()) {
        return None;
    }
    let wrapped = |delimiter| {
        let mut visible = Group::new(delimiter, group.stream());
        // As generated code, it is not linted for being unnecessary.
        visible.set_span(Span::mixed_site().located_at(group.span()));
        visible.into_token_stream()
    };
    if let Ok(expr) = syn::parse2(group.stream()) {
        // Only braces can hold a const argument, and they can hold an operand of `<` too.
        let may_be_argument = is_punct(before.last(), '<')
            || (is_punct(before.last(), ',') && is_punct(after.first(), '>'));
        let delimiter = match expr {
            Expr::Binary(_) | Expr::Cast(_) if may_be_argument => Delimiter::Brace,
            _ => Delimiter::Parenthesis,
        };
        return comes_apart(&expr, after).then(|| wrapped(delimiter));
    }
    match syn::parse2(group.stream()) {
        Ok(Type::TraitObject(ty)) if ty.bounds.len() > 1 => Some(wrapped(Delimiter::Parenthesis)),
        Ok(Type::ImplTrait(ty)) if ty.bounds.len() > 1 => Some(wrapped(Delimiter::Parenthesis)),
        Ok(Type::Path(ty)) if may_continue_a_path(after) => Some(with_turbofish(ty)),
        Ok(_) => None,
        Err(_) => match Pat::parse_multi_with_leading_vert.parse2(group.stream()) {
            Ok(Pat::Or(_)) => Some(wrapped(Delimiter::Parenthesis)),
            _ => None,
        },
    }
}

/// Whether the tokens around could take part of this expression for their own.
fn comes_apart(expr: &Expr, after: &[TokenTree]) -> bool {
    let next = after.first();
    let is_call = is_group(next, Delimiter::Parenthesis);
    let is_member = is_punct(next, '.') && !is_punct(after.get(1), '.');
    let is_postfix =
        is_call || is_member || is_punct(next, '?') || is_group(next, Delimiter::Bracket);
    match expr {
        Expr::Group(inner) => comes_apart(&inner.expr, after),
        Expr::Assign(_)
        | Expr::Binary(_)
        | Expr::Break(_)
        | Expr::Cast(_)
        | Expr::Closure(_)
        | Expr::Range(_)
        | Expr::Return(_)
        | Expr::Struct(_) => true,
        // A literal may be negative.
        Expr::RawAddr(_) | Expr::Reference(_) | Expr::Unary(_) => is_postfix,
        Expr::Lit(literal) => is_postfix && literal.to_token_stream().to_string().starts_with('-'),
        Expr::Field(_) => is_call,
        // At the start of a statement, these would end it.
        Expr::Block(_) | Expr::If(_) | Expr::Loop(_) | Expr::Match(_) | Expr::Unsafe(_) => {
            matches!(next, Some(TokenTree::Punct(next)) if !";,#'".contains(next.as_char()))
        }
        _ => false,
    }
}

fn may_continue_a_path(after: &[TokenTree]) -> bool {
    starts_with_colons(after)
        || is_group(after.first(), Delimiter::Parenthesis)
        || is_group(after.first(), Delimiter::Brace)
}

/// `Vec::<u8>` means the same in a type, an expression and a pattern.
fn with_turbofish(mut ty: syn::TypePath) -> TokenStream {
    for segment in &mut ty.path.segments {
        if let PathArguments::AngleBracketed(arguments) = &mut segment.arguments {
            arguments.colon2_token.get_or_insert_default();
        }
    }
    ty.into_token_stream()
}
