//! Takes each kind of item through the stages: parse, check, track, expand.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::{DeriveInput, Item, ItemImpl};

use crate::errors::Errors;
use crate::{check, expand, parse, tracking};

pub fn state(options: TokenStream, item: TokenStream) -> TokenStream {
    run(item, |item, errors| match item {
        Item::Struct(item) => state_type(options, item.into(), errors),
        Item::Enum(item) => state_type(options, item.into(), errors),
        Item::Impl(item) => match &item.trait_ {
            None => block(options, item, errors),
            Some((name, _)) => {
                errors.at(
                    name,
                    "`#[state]` cannot go on a trait impl; put it on the state's own `impl` block",
                );
                parse::without_helpers(Item::Impl(item))
            }
        },
        item => misplaced(
            item,
            "`#[state]` goes on a struct or an enum, and on its `impl` block",
            errors,
        ),
    })
}

pub fn selector(options: TokenStream, item: TokenStream) -> TokenStream {
    run(item, |item, errors| match item {
        Item::Fn(item) if parse::is_method(&item.sig) => {
            misplaced(Item::Fn(item), &outside_block("selector"), errors)
        }
        Item::Fn(mut item) => {
            let mut selector = parse::free_selector(options, &mut item, errors);
            check::selector(&mut selector, errors);
            let handle = expand::free_selector(&selector);
            quote!(#item #handle)
        }
        item => {
            misplaced(item, "`#[selector]` goes on a function, a method or a state's field", errors)
        }
    })
}

pub fn action(options: TokenStream, item: TokenStream) -> TokenStream {
    run(item, |item, errors| match item {
        Item::Struct(item) => event(options, item.into(), errors),
        Item::Enum(item) => event(options, item.into(), errors),
        Item::Fn(_) => misplaced(item, &outside_block("action"), errors),
        item => {
            misplaced(item, "`#[action]` goes on a state's method, a struct or an enum", errors)
        }
    })
}

fn run(item: TokenStream, expand: impl FnOnce(Item, &mut Errors) -> TokenStream) -> TokenStream {
    let mut errors = Errors::default();
    let output =
        errors.ok(syn::parse2(item.clone())).map_or(item, |item| expand(item, &mut errors));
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
    let event = parse::event(options, item, errors);
    if !check::is_static(&event.data.item.generics, "an action", errors) {
        return event.data.item.into_token_stream();
    }
    check::event(&event, errors);
    expand::event(event)
}

fn block(options: TokenStream, item: ItemImpl, errors: &mut Errors) -> TokenStream {
    let mut block = parse::block(options, item, errors);
    if !check::is_static(&block.item.generics, "a state", errors) {
        return block.item.into_token_stream();
    }
    check::block(&mut block, errors);
    let masks = tracking::Masks::of(&block.item);
    expand::block(block, &masks)
}

fn outside_block(attribute: &str) -> String {
    format!(
        "`#[{attribute}]` on a method works only inside a `#[state]` block, and not through \
         `cfg_attr`; add `#[state]` above the `impl`"
    )
}

fn misplaced(item: Item, message: &str, errors: &mut Errors) -> TokenStream {
    errors.push(syn::Error::new(Span::call_site(), message));
    parse::without_helpers(item)
}
