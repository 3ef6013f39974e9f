//! What goes beside a `#[state]` impl block.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::ImplItem;

use super::action::Action;
use super::bounds::{self, Bounds};
use super::module::{self, Scope};
use super::runtime::Runtime;
use super::{route, selector};
use crate::model::Block;
use crate::syntax::{attrs, types};
use crate::tracking::{self, Masks};

pub fn block(mut block: Block, masks: &Masks) -> TokenStream {
    let runtime = Runtime::new(block.options.krate.as_ref());
    narrow_updates(&mut block, masks, &runtime);

    let actions: Vec<_> =
        block.handlers.iter().map(|handler| Action::of(handler, &block, &runtime)).collect();
    let routes: TokenStream = (block.handlers.iter().zip(&actions))
        .filter(|(handler, _)| !handler.function.broken)
        .map(|(handler, action)| {
            route::routes(
                handler,
                action.as_ref(),
                masks.of_method(handler.function.index),
                &runtime,
            )
        })
        .collect();
    let handles: TokenStream = (block.selectors.iter())
        .filter_map(|member| {
            let owner = (block.state.as_str(), masks.of_method(member.function.index));
            selector::function_selector(member, Some(owner), &runtime)
        })
        .collect();
    let actions: Vec<_> = actions.into_iter().flatten().collect();
    let structs = structs(&block, &actions);
    let impls = actions.iter().map(Action::impls);

    let item = &block.item;
    let (self_ty, generics, allows) = (&item.self_ty, &item.generics, attrs::allows(&item.attrs));
    let bounds = state_bounds(&block, &actions, &runtime);
    let handles =
        (!handles.is_empty()).then(|| quote!(#allows impl #generics #self_ty #bounds { #handles }));
    let state =
        if routes.is_empty() { quote!(_) } else { quote_spanned!(Span::mixed_site()=> state) };
    // Implies `StateType`, so that a type without `#[state]` is not reported again for each route.
    // The binder keeps the compiler from checking, and reporting, the clause itself.
    let assume = (item.generics.params.is_empty() && !routes.is_empty())
        .then(|| quote!(where for<'any> Self: #runtime::State));
    quote! {
        #item
        #handles
        #structs
        #(#impls)*

        #allows
        impl #generics #runtime::State for #self_ty #bounds {
            const BLOCK_MODULE: &'static str = ::core::module_path!();
            fn register(#state: &mut #runtime::Registrar<Self>) #assume { #routes }
        }
    }
}

fn structs(block: &Block, actions: &[Action]) -> TokenStream {
    let define = |scope: Scope| actions.iter().map(|action| action.definition(&scope)).collect();
    let Some(name) = &block.options.actions else { return define(Scope::Beside) };
    let scope = Scope::Below(actions.iter().map(|action| action.ident.to_string()).collect());
    module::module(name, &block.state, actions.iter().map(Action::visibility), define(scope))
}

fn narrow_updates(block: &mut Block, masks: &Masks, runtime: &Runtime) {
    let is_generic = !block.item.generics.params.is_empty();
    let write_mask = |names: &_| runtime.body_mask(names, is_generic);
    for function in
        block.handlers.iter().map(|handler| &handler.function).filter(|function| !function.broken)
    {
        let context = function.context().and_then(|context| context.name.as_ref());
        if let (Some(context), ImplItem::Fn(method)) =
            (context, &mut block.item.items[function.index])
        {
            tracking::narrow_updates(method, context, masks, &write_mask);
        }
    }
}

/// A generic type is a state wherever its payloads, keys and selector values meet their bounds.
fn state_bounds<'a>(block: &'a Block, actions: &[Action], runtime: &Runtime) -> Bounds<'a> {
    let mut bounds = Bounds::new(&block.item.generics);
    bounds.require(quote!(Self), quote!(#runtime::StateType)).require_of_params(quote!('static));
    for action in
        actions.iter().filter(|action| !attrs::is_conditional(&action.handler.function.attrs))
    {
        action.require(&mut bounds);
    }
    let sound = block.selectors.iter().filter(|member| !member.function.broken);
    for member in sound.filter(|member| !attrs::is_conditional(&member.function.attrs)) {
        if let Some(key) = selector::key_type(&member.function) {
            bounds.require(key, bounds::key());
        }
        if let Some(returns) = member.function.returns() {
            bounds.require(types::owned(returns), bounds::value(member.options.eq.is_some()));
        }
    }
    bounds
}
