//! Saves what does parse of a type or a signature with a syntax error.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::discouraged::Speculative;
use syn::parse::{Parse, ParseStream, Parser};
use syn::{DeriveInput, Field, FnArg, Token, Variant};

use crate::syntax::groups;
use crate::syntax::items::Method;
use crate::syntax::tokens::{is_group, is_ident, is_punct};

/// The struct or enum, without the fields or variants that do not parse.
pub fn data(tokens: &[TokenTree]) -> Option<DeriveInput> {
    let at = tokens.iter().rposition(|token| matches!(token, TokenTree::Group(_)))?;
    let (head, [TokenTree::Group(body), tail @ ..]) = tokens.split_at(at) else { return None };
    let body = if head.iter().any(|token| is_ident(Some(token), "enum")) {
        readable(body, Variant::parse)
    } else if body.delimiter() == Delimiter::Brace {
        readable(body, Field::parse_named)
    } else {
        readable(body, Field::parse_unnamed)
    }?;
    syn::parse2(quote!(#(#head)* #body #(#tail)*)).ok()
}

/// The function, without the parameters or the return type that do not parse. Its body goes too,
/// since that may need them.
pub fn function(tokens: &[TokenTree]) -> Option<Method> {
    let keyword = tokens.iter().position(|token| is_ident(Some(token), "fn"))?;
    let is_list = |token: &TokenTree| is_group(Some(token), Delimiter::Parenthesis);
    let at = keyword + tokens[keyword..].iter().position(is_list)?;
    let (head, [TokenTree::Group(params), tail @ ..]) = tokens.split_at(at) else { return None };
    let params = readable(params, FnArg::parse)?;
    let has_end = is_group(tail.last(), Delimiter::Brace) || is_punct(tail.last(), ';');
    let output = &tail[..tail.len() - usize::from(has_end)];

    let with = |output: &[TokenTree]| {
        let body = quote!({ ::core::unreachable!() });
        syn::parse2::<Method>(quote!(#[allow(unused)] #(#head)* #params #(#output)* #body)).ok()
    };
    let method = with(output).or_else(|| with(&[]))?;
    Some(Method { is_repaired: true, ..method })
}

/// The list with only the elements that parse, and the commas that it lacked.
fn readable<T: ToTokens>(
    list: &Group,
    element: fn(ParseStream) -> syn::Result<T>,
) -> Option<Group> {
    let is_at_end =
        |input: ParseStream| input.is_empty() || input.peek(Token![,]) || input.peek(Token![;]);
    let read = |input: ParseStream| {
        let mut kept = TokenStream::new();
        while !input.is_empty() {
            let ahead = input.fork();
            match element(&ahead) {
                Ok(read) if is_at_end(&ahead) || element(&ahead.fork()).is_ok() => {
                    kept.extend(quote!(#read,));
                    input.advance_to(&ahead);
                }
                _ => {
                    while !is_at_end(input) {
                        input.parse::<TokenTree>()?;
                    }
                    input.parse::<Option<TokenTree>>()?;
                }
            }
        }
        Ok(kept)
    };
    let kept: Vec<_> = read.parse2(list.stream()).ok()?.into_iter().collect();
    Some(groups::rebuilt(list, &kept))
}
