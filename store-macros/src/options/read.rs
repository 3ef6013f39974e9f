//! Reads a list of options, keeping the good ones when some are wrong.

use darling::FromMeta;
use darling::ast::NestedMeta;
use proc_macro2::{Span, TokenStream};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream, Parser};
use syn::{
    Expr, Ident, LitStr, MacroDelimiter, Meta, MetaList, MetaNameValue, Token, Visibility, token,
};

use super::values::Types;
use crate::errors::Errors;

pub trait Options: FromMeta + Default {
    /// Where these options go, for error messages.
    const PLACE: &str;
    /// How each option is written, starting with its name.
    const USAGE: &[&str];
    /// The options that may be given more than once.
    const REPEATABLE: &[&str] = &[];
}

pub fn read<T: Options>(tokens: TokenStream, errors: &mut Errors) -> T {
    let mut written = Vec::new();
    let split = |input: ParseStream| {
        while !input.is_empty() {
            written.push(option::<T>(input)?);
            if !input.is_empty() {
                input.parse::<Token![,]>()?;
            }
        }
        Ok(())
    };
    errors.ok(split.parse2(tokens));

    let (mut seen, mut good) = (Vec::new(), Vec::new());
    for (name, meta) in written {
        let item = NestedMeta::Meta(meta);
        if usage::<T>(&name).is_none() {
            errors.at(&name, unknown::<T>(&name));
        } else if seen.contains(&name) && !T::REPEATABLE.iter().any(|it| name == it) {
            errors.at(&name, format!("`{name}` is given twice; remove one"));
        } else if T::from_list(std::slice::from_ref(&item)).is_err() {
            errors.at(&item, malformed::<T>(&name));
        } else {
            good.push(item);
        }
        seen.push(name);
    }
    T::from_list(&good).unwrap_or_default()
}

/// Like `Meta::parse`, but a value may also be a type or a visibility.
fn option<T: Options>(input: ParseStream) -> syn::Result<(Ident, Meta)> {
    if let Some(actions) = actions_without_on::<T>(input) {
        let fix =
            "to handle an existing action, write `on =` before it: `#[action(on = SignedOut)]`";
        return Err(syn::Error::new(actions, fix));
    }
    let name = Ident::parse_any(input).map_err(|error| {
        syn::Error::new(error.span(), format!("expected an option; {}", all::<T>()))
    })?;
    let path = name.clone().into();
    let meta = if input.peek(token::Paren) {
        let content;
        let delimiter = MacroDelimiter::Paren(syn::parenthesized!(content in input));
        Meta::List(MetaList { path, delimiter, tokens: content.parse()? })
    } else if let Some(eq_token) = input.parse()? {
        let value = match name.to_string().as_str() {
            "on" | "cancel_on" | "invalidate_on" | "stale_on" | "parts" => verbatim::<Types>(input),
            "vis" if input.peek(Token![pub]) => verbatim::<Visibility>(input),
            // `self` and `crate` are expressions, but cannot name an item.
            "ident" | "actions" | "part" if !input.peek(Ident) && !input.peek(LitStr) => {
                Err(input.error(""))
            }
            _ => input.parse(),
        };
        let value = value.map_err(|_| syn::Error::new(name.span(), malformed::<T>(&name)))?;
        Meta::NameValue(MetaNameValue { path, eq_token, value })
    } else {
        Meta::Path(path)
    };
    Ok((name, meta))
}

/// Recognizes NGXS's spelling, `#[action(SignedOut)]`, also with a path or a list.
fn actions_without_on<T: Options>(input: ParseStream) -> Option<Span> {
    let is_option = |name: &str| T::USAGE.iter().any(|usage| name_in(usage) == name);
    let is_type =
        |name: String| name.starts_with(char::is_uppercase) && !is_option(&name.to_lowercase());
    let looks_like_actions = input.peek(token::Bracket)
        || input.peek2(Token![::])
        || input.cursor().ident().is_some_and(|(name, _)| is_type(name.to_string()));
    (is_option("on") && looks_like_actions).then(|| input.span())
}

fn verbatim<T: Parse + ToTokens>(input: ParseStream) -> syn::Result<Expr> {
    Ok(Expr::Verbatim(input.parse::<T>()?.into_token_stream()))
}

fn name_in(usage: &str) -> &str {
    usage.split([' ', '(']).next().unwrap_or(usage)
}

fn usage<T: Options>(name: &Ident) -> Option<&'static str> {
    T::USAGE.iter().copied().find(|usage| name == name_in(usage))
}

fn malformed<T: Options>(name: &Ident) -> String {
    usage::<T>(name)
        .map_or_else(|| unknown::<T>(name), |usage| format!("write this option as `{usage}`"))
}

fn unknown<T: Options>(name: &Ident) -> String {
    let written = name.to_string();
    let known = T::USAGE.iter().map(|usage| name_in(usage));
    let scored = known.map(|known| (strsim::jaro_winkler(&written, known), known));
    match scored.filter(|(score, _)| *score > 0.8).max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((_, closest)) => format!("unknown option `{name}`; did you mean `{closest}`?"),
        None => format!("unknown option `{name}`; {}", all::<T>()),
    }
}

fn all<T: Options>() -> String {
    let names: Vec<_> = T::USAGE.iter().map(|usage| name_in(usage)).collect();
    format!("{} takes `{}`", T::PLACE, names.join("`, `"))
}
