//! What goes beside a `#[state]` impl block.

use proc_macro2::TokenStream;
use quote::quote_spanned;
use syn::Ident;

use super::action::Action;
use super::bounds::{self, Bounds};
use super::module::{self, Scope};
use super::route::HandlerMasks;
use super::runtime::{Runtime, at};
use super::{mask, query, register, route, selector};
use crate::model::{Block, Function, Param};
use crate::syntax::items::Member;
use crate::syntax::site::{self, quote};
use crate::syntax::{attrs, editor, types};
use crate::tracking::{self, Mask, Masks, Written};

pub fn block(mut block: Block, masks: &Masks) -> TokenStream {
    let runtime = Runtime::new(block.options.krate.as_ref());
    // An editor runs no code, and an edit would cost it completions and the docs of `update`.
    if !editor::is_running() {
        narrow_writes(&mut block, masks, &runtime);
    }

    let actions: Vec<_> = (block.handlers.iter())
        .map(|handler| {
            site::within(handler.function.site(), || Action::of(handler, &block, &runtime))
        })
        .collect();
    let routes: Vec<_> = (block.handlers.iter().zip(&actions))
        .filter(|(handler, _)| !handler.function.is_broken())
        .map(|(handler, action)| {
            let statements = site::within(handler.function.site(), || {
                let masks = handler_masks(&handler.function, &block, masks, &runtime);
                route::routes(handler, action.as_ref(), &masks, &runtime)
            });
            (handler.function.site(), statements)
        })
        .collect();
    let handles: TokenStream = (block.selectors.iter())
        .filter_map(|member| {
            site::within(member.function.site(), || {
                if member.function.is_async() {
                    return query::handle(member, Some(&block), &runtime);
                }
                let mask = mask::mask(masks.of_method(member.function.index), &block, &runtime);
                selector::method_selector(member, &block, mask, &runtime)
            })
        })
        .collect();
    let actions: Vec<_> = actions.into_iter().flatten().collect();
    let structs = structs(&block, &actions);
    let impls = actions.iter().map(|action| site::within(action.site(), || action.impls()));

    let (item, self_ty, generics) = (&block.item, block.self_ty(), block.generics());
    let allows = attrs::allows(&item.head.attrs);
    let bounds = state_bounds(&block, &actions, &runtime);
    let handles =
        (!handles.is_empty()).then(|| quote!(#allows impl #generics #self_ty #bounds { #handles }));
    let registration = register::block(&block, &routes, bounds, &runtime);
    let stand_in = block.is_type_unmarked.then(|| register::stand_in(&block, &runtime));
    quote! {
        #item
        #handles
        #structs
        #(#impls)*
        #registration
        #stand_in
    }
}

fn handler_masks(
    function: &Function,
    block: &Block,
    masks: &Masks,
    runtime: &Runtime,
) -> HandlerMasks {
    let other = |(_, param, state): (usize, &Param, _)| {
        let mask = match (&block.item.members[function.index], &param.name) {
            (Member::Method(method), Some(name)) => masks.of_parameter(method, name),
            _ => Mask::Everything,
        };
        mask::of_other(&mask, state, runtime)
    };
    HandlerMasks {
        own: mask::mask(masks.of_method(function.index), block, runtime),
        others: function.written().map(other).collect(),
    }
}

fn structs(block: &Block, actions: &[Action]) -> TokenStream {
    let define = |scope: &Scope| {
        actions
            .iter()
            .map(|action| site::within(action.site(), || action.definition(scope)))
            .collect()
    };
    let Some(name) = &block.options.actions else { return define(&Scope::Beside) };
    let scope = Scope::Below(actions.iter().map(|action| action.ident.to_string()).collect());
    let aliases = actions.iter().map(|action| action.aliases(&scope));
    let visibilities = actions.iter().map(Action::visibility);
    let module = module::module(name, &block.state, visibilities, define(&scope));
    quote!(#(#aliases)* #module)
}

fn narrow_writes(block: &mut Block, masks: &Masks, runtime: &Runtime) {
    let mut members = std::mem::take(&mut block.item.members);
    let narrow = |Written { own, other }: &Written, method: &Ident| {
        let (own, other) = (mask::mask(own, block, runtime), other.iter());
        let other = other.map(|(state, mask)| {
            let mask = mask::of_other(mask, state, runtime);
            quote_spanned!(at(state)=> .and::<#state>(#mask))
        });
        quote_spanned!(at(method)=> __only(#own) #(#other)*.)
    };
    for function in block.handlers.iter().map(|handler| &handler.function) {
        let context = function.context().and_then(|context| context.name.as_ref());
        if let (Some(context), Member::Method(method)) = (context, &mut members[function.index])
            && !function.is_broken()
        {
            site::within(function.site(), || {
                tracking::narrow_writes(method, context, masks, &narrow)
            });
        }
    }
    block.item.members = members;
}

/// A generic type is a state wherever its payloads, keys and selector values meet their bounds.
fn state_bounds<'a>(block: &'a Block, actions: &[Action], runtime: &Runtime) -> Bounds<'a> {
    let mut bounds = Bounds::new(block.generics());
    if !block.is_generic() {
        return bounds;
    }
    bounds
        .require(quote!(Self), quote!(#runtime::StateType + ::core::marker::Send))
        .require_of_params(quote!('static));
    for action in
        actions.iter().filter(|action| !attrs::is_conditional(&action.handler.function.attrs))
    {
        action.require(&mut bounds);
        if let Some(alias) = action.generic_alias() {
            let output = bounds::output();
            bounds.bound(alias, quote!(#runtime::HandlerReturn<Output: #output>));
        }
    }
    for handler in block.handlers.iter().filter(|it| !attrs::is_conditional(&it.function.attrs)) {
        let clone = handler.options.atomic.as_ref().map(|_| quote!(+ ::core::clone::Clone));
        for (_, _, state) in handler.function.written() {
            bounds.require(state, quote!(#runtime::StateType #clone));
        }
    }
    let sound = block.selectors.iter().filter(|member| !member.function.is_broken());
    for member in sound.filter(|member| !attrs::is_conditional(&member.function.attrs)) {
        let is_query = member.function.is_async();
        if let Some(key) = selector::key_type(&member.function) {
            bounds.require(&key, bounds::key());
            if is_query {
                bounds.require(key, quote!(::core::fmt::Debug + ::core::marker::Sync));
            }
        }
        if let Some(returns) = member.function.returns() {
            let value = if is_query {
                query::output(returns, Some(block), runtime)
            } else {
                types::owned(returns)
            };
            bounds.require(value, bounds::value(member.options.eq.is_some()));
        }
    }
    bounds
}
