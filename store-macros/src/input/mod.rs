//! Reads the item that an attribute is on.
//!
//! The compiler reports a syntax error and then calls the attribute all the same, as it does on
//! most keystrokes in an editor. So what does not parse is left out, and the rest still expands.

mod declarations;
mod fixups;
mod repair;

use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use syn::parse::discouraged::Speculative;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, DeriveInput, ImplItem, ItemImpl};

pub use declarations::without_attributes;

use crate::errors::Errors;
use crate::syntax::items::{Impl, Member, Method};
use crate::syntax::tokens::{is_group, is_punct};
use crate::syntax::{editor, groups};

pub enum Item {
    Type(DeriveInput),
    Impl(Impl),
    Function(Method),
    /// Of a kind that we never expand.
    Other,
    /// Of a kind that we expand, but beyond repair.
    Unreadable,
}

pub fn item(mut tokens: TokenStream, errors: &mut Errors) -> Item {
    if editor::is_running() {
        tokens = fixups::kept(tokens, Span::call_site());
    }
    let mut tokens: Vec<_> = declarations::spelled_out(tokens).into_iter().collect();
    // An `$item` comes in an invisible group.
    while let Some(TokenTree::Group(last)) = tokens.last()
        && last.delimiter() == Delimiter::None
    {
        let inside = last.stream();
        tokens.pop();
        tokens.extend(inside);
    }
    let item = match keyword(&tokens).as_deref() {
        Some("struct" | "enum") => data(&tokens, errors).map(Item::Type),
        Some("impl") => block(&tokens, errors).map(Item::Impl),
        Some("fn") => function(&tokens, errors).map(Item::Function),
        _ => Some(Item::Other),
    };
    item.unwrap_or_else(|| {
        errors.skipped(&tokens);
        Item::Unreadable
    })
}

fn keyword(tokens: &[TokenTree]) -> Option<String> {
    const KEYWORDS: [&str; 5] = ["struct", "enum", "impl", "fn", "type"];
    let before_type = tokens.iter().take_while(|token| !is_punct(Some(token), ':'));
    let mut words = before_type.filter_map(|token| match token {
        TokenTree::Ident(word) => Some(word.to_string()),
        _ => None,
    });
    words.find(|word| KEYWORDS.contains(&word.as_str()))
}

fn data(tokens: &[TokenTree], errors: &mut Errors) -> Option<DeriveInput> {
    if let Ok(item) = syn::parse2(tokens.iter().cloned().collect()) {
        return Some(item);
    }
    let item = repair::data(tokens)?;
    errors.skipped(tokens);
    Some(item)
}

fn function(tokens: &[TokenTree], errors: &mut Errors) -> Option<Method> {
    if let Ok(function) = syn::parse2(tokens.iter().cloned().collect()) {
        return Some(function);
    }
    let function = repair::function(tokens)?;
    errors.skipped(tokens);
    Some(function)
}

fn block(tokens: &[TokenTree], errors: &mut Errors) -> Option<Impl> {
    let [start @ .., TokenTree::Group(braces)] = tokens else { return None };
    let empty = groups::rebuilt(braces, &[]).into();
    let mut head: ItemImpl = syn::parse2(start.iter().cloned().chain([empty]).collect()).ok()?;
    let mut members = Vec::new();
    let read = |input: ParseStream| {
        head.attrs.extend(input.call(Attribute::parse_inner)?);
        while !input.is_empty() {
            members.extend(member(input, errors)?);
        }
        Ok(())
    };
    read.parse2(braces.stream()).ok()?;
    Some(Impl { head, members })
}

fn member(input: ParseStream, errors: &mut Errors) -> syn::Result<Option<Member>> {
    let ahead = input.fork();
    if let Ok(method) = ahead.parse() {
        input.advance_to(&ahead);
        return Ok(Some(Member::Method(method)));
    }
    let ahead = input.fork();
    if let Ok(item) = ahead.parse()
        && !is_function(&item)
    {
        input.advance_to(&ahead);
        return Ok(Some(Member::Other(Box::new(item))));
    }
    let mut rest = Vec::new();
    loop {
        rest.push(input.parse()?);
        let has_ended = is_punct(rest.last(), ';') || is_group(rest.last(), Delimiter::Brace);
        if has_ended || input.is_empty() || input.fork().parse::<Method>().is_ok() {
            break;
        }
    }
    errors.skipped(&rest);
    let Some(method) = repair::function(&rest) else { return Ok(None) };
    // The compiler finds this mistake only after us.
    if is_punct(rest.last(), ';') {
        errors.at(&method.sig.ident, "this method has no body");
    }
    Ok(Some(Member::Method(Box::new(method))))
}

fn is_function(item: &ImplItem) -> bool {
    match item {
        ImplItem::Verbatim(tokens) => {
            keyword(&Vec::from_iter(tokens.clone())).is_some_and(|keyword| keyword == "fn")
        }
        other => matches!(other, ImplItem::Fn(_)),
    }
}
