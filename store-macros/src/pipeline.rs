//! Takes each kind of item through the stages: read, parse, check, track, expand.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::DeriveInput;

use crate::errors::Errors;
use crate::input::{self, Item};
use crate::syntax::items::Impl;
use crate::{check, expand, parse, source, tracking};

pub fn state(options: TokenStream, item: TokenStream) -> TokenStream {
    run(item, |item, errors| match item {
        Item::Type(item) => Some(state_type(options, item, errors)),
        Item::Impl(Impl { head: syn::ItemImpl { trait_: Some((name, _)), .. }, .. }) => {
            errors.at(
                name,
                "`#[state]` cannot go on a trait impl; put it on the state's own `impl` block",
            );
            None
        }
        Item::Impl(item) => Some(block(options, item, errors)),
        _ => misplaced("`#[state]` goes on a struct or an enum, and on its `impl` block", errors),
    })
}

pub fn selector(options: TokenStream, item: TokenStream) -> TokenStream {
    run(item, |item, errors| match item {
        Item::Function(item) if parse::is_method(&item.sig) => {
            misplaced(&outside_block("selector"), errors)
        }
        Item::Function(mut item) => {
            let mut selector = parse::free_selector(options, &mut item, errors);
            check::selector(&mut selector, errors);
            let handle = expand::free_selector(&selector);
            Some(quote!(#item #handle))
        }
        _ => misplaced("`#[selector]` goes on a function, a method or a state's field", errors),
    })
}

pub fn action(options: TokenStream, item: TokenStream) -> TokenStream {
    run(item, |item, errors| match item {
        Item::Type(item) => Some(event(options, item, errors)),
        Item::Function(_) => misplaced(&outside_block("action"), errors),
        _ => misplaced("`#[action]` goes on a state's method, a struct or an enum", errors),
    })
}

/// `expand` gives `None` for an item that it cannot expand.
fn run(
    tokens: TokenStream,
    expand: impl FnOnce(Item, &mut Errors) -> Option<TokenStream>,
) -> TokenStream {
    let mut errors = Errors::default();
    let output = match input::item(tokens.clone(), &mut errors) {
        Item::Unreadable => None,
        item => expand(item, &mut errors),
    };
    // Each of our attributes that was left on it would be another error.
    let output = output.unwrap_or_else(|| input::without_attributes(tokens, &parse::helpers()));
    quote!(#output #errors)
}

fn state_type(options: TokenStream, item: DeriveInput, errors: &mut Errors) -> TokenStream {
    let state = parse::state_type(options, item, errors);
    if !check::is_static(&state.data.item.generics, "a state", errors) {
        return state.data.item.into_token_stream();
    }
    expand::state_type(state)
}

fn event(options: TokenStream, item: DeriveInput, errors: &mut Errors) -> TokenStream {
    let mut event = parse::event(options, item, errors);
    if !check::is_static(&event.data.item.generics, "an action", errors) {
        return event.data.item.into_token_stream();
    }
    check::event(&mut event, &source::neighbours(), errors);
    expand::event(event)
}

fn block(options: TokenStream, item: Impl, errors: &mut Errors) -> TokenStream {
    let mut block = parse::block(options, item, errors);
    if !check::is_static(&block.item.head.generics, "a state", errors) {
        return block.item.into_token_stream();
    }
    check::block(&mut block, &source::neighbours(), errors);
    let masks = tracking::Masks::of(&block.item);
    expand::block(block, &masks)
}

fn outside_block(attribute: &str) -> String {
    format!(
        "`#[{attribute}]` on a method works only inside a `#[state]` block, and not through \
         `cfg_attr`; add `#[state]` above the `impl`"
    )
}

fn misplaced(message: &str, errors: &mut Errors) -> Option<TokenStream> {
    errors.push(syn::Error::new(Span::call_site(), message));
    None
}
