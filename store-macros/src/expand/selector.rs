//! The constant handle of a selector.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::ext::IdentExt;
use syn::{Attribute, DeriveInput, Expr, Ident, Type, Visibility};

use super::arguments::{Arguments, Plain};
use super::bounds::{self, Bounds};
use super::runtime::{Runtime, at, declared_at};
use crate::model::{Block, FieldSelector, Function, Selector, Trigger};
use crate::syntax::site::{self, quote};
use crate::syntax::types::{self, Form};
use crate::syntax::{attrs, member_name, tokens};

pub fn free_selector(selector: &Selector, runtime: &Runtime) -> Option<TokenStream> {
    Some(function_handle(selector, None, runtime)?.expand(runtime))
}

pub fn method_selector(
    selector: &Selector,
    block: &Block,
    mask: TokenStream,
    runtime: &Runtime,
) -> Option<TokenStream> {
    let mut handle = function_handle(selector, Some(&Owner { block, mask }), runtime)?;
    handle.eq = handle.eq.or_else(|| eq_of_actions(selector.function.returns()?, block, runtime));
    Some(handle.expand(runtime))
}

struct Owner<'a> {
    block: &'a Block,
    mask: TokenStream,
}

/// `None` if the handle's name or type is unknown.
fn function_handle<'a>(
    selector: &'a Selector,
    owner: Option<&Owner>,
    runtime: &Runtime,
) -> Option<Handle<'a>> {
    let function = &selector.function;
    let (value, value_span) = match function.returns() {
        Some(returns) => (kept_type(returns, function)?, at(returns)),
        None => (function.unknown_type()?, Span::call_site()),
    };
    let compute = function.returns().filter(|_| !function.is_broken());
    Some(Handle {
        attrs: &function.attrs,
        vis: &function.vis,
        ident: selector.handle.as_ref()?,
        state: owner.map(|owner| owner.block.state.clone()),
        key: key_type(function),
        value,
        value_span,
        eq: selector.options.eq.as_ref().map(own_eq),
        compute: compute.map(|returns| self::compute(function, returns, owner, runtime)),
    })
}

pub fn field_selector(
    selector: &FieldSelector,
    state: &DeriveInput,
    runtime: &Runtime,
) -> TokenStream {
    let FieldSelector { field, member, options, .. } = selector;
    let (name, ty, span) = (member_name(member), &field.ty, at(&field.ty));
    let mask = quote!(const { #runtime::own_field::<Self>(#name) });
    let value = if attrs::is_packed(&state.attrs) {
        quote_spanned!(span=> s.#member)
    } else {
        quote_spanned!(span=> ::core::clone::Clone::clone(&s.#member))
    };
    let handle = Handle {
        attrs: &field.attrs,
        vis: &field.vis,
        ident: &selector.handle,
        state: Some(state.ident.unraw().to_string()),
        key: None,
        value: ty.to_token_stream(),
        value_span: span,
        eq: options.eq.as_ref().map(own_eq),
        compute: Some(quote_spanned! {span=>
            |reader, ()| { let fields = #mask; reader.read(fields, |s: &Self| #value) }
        }),
    }
    .expand(runtime);

    let (ident, (impl_generics, type_generics, _)) =
        (&state.ident, state.generics.split_for_impl());
    let mut bounds = Bounds::new(&state.generics);
    bounds.require(quote!(Self), quote!(#runtime::StateType)).require_of_params(quote!('static));
    bounds
        .require(ty, quote!(::core::clone::Clone))
        .require(ty, bounds::value(options.eq.is_some()));
    let (cfgs, allows) = (attrs::cfgs(&field.attrs), attrs::allows(&state.attrs));
    quote!(#cfgs #allows impl #impl_generics #ident #type_generics #bounds { #handle })
}

/// The one parameter's owned type, or a tuple of several.
pub fn key_type(function: &Function) -> Option<TokenStream> {
    tokens::tuple(function.plain_params().filter_map(|param| kept_type(&param.ty, function)))
}

fn kept_type(ty: &Type, function: &Function) -> Option<TokenStream> {
    if function.can_keep(ty) { Some(types::owned(ty)) } else { function.unknown_type() }
}

pub fn own_eq(eq: &Expr) -> TokenStream {
    match eq {
        // The closure lets `eq` take `&str` for a `String`, or a slice for a `Vec`.
        Expr::Path(_) => quote_spanned!(at(eq)=> |a, b| #eq(a, b)),
        _ => quote!(#eq),
    }
}

/// An action hides a glob import of its name without a word. If a selector's value then has no
/// `PartialEq`, this comparison puts the error on the method that declares the action.
fn eq_of_actions(returns: &Type, block: &Block, runtime: &Runtime) -> Option<TokenStream> {
    if block.is_generic() || block.options.actions.is_some() {
        return None;
    }
    let parts = types::parts(returns);
    let names: Vec<_> = parts.iter().filter(|part| !types::is_standard(part)).collect();
    let [name] = names[..] else { return None };
    let name = syn::parse2::<Ident>(name.to_token_stream()).ok()?;
    let action = block.handlers.iter().find_map(|handler| match &handler.trigger {
        Trigger::Declared(Some(action)) if *action == name => {
            Some(action).filter(|_| !attrs::is_conditional(&handler.function.attrs))
        }
        _ => None,
    })?;
    let runtime = runtime.at(at(action));
    Some(quote_spanned!(at(action)=> #runtime::equal_actions::<#action, _>))
}

fn compute(
    function: &Function,
    returns: &Type,
    owner: Option<&Owner>,
    runtime: &Runtime,
) -> TokenStream {
    let (name, span) = (&function.sig.ident, at(returns));
    let arguments = Arguments { function, plain: Plain::Key, runtime };
    let inputs = arguments.inputs(&quote_spanned!(span=> reader));
    let list = arguments.list(false);

    let reads = owner.filter(|_| function.sig.receiver().is_some());
    let path = owner.map(|_| quote_spanned!(span=> Self::));
    let state = reads.map(|_| quote_spanned!(span=> s,));
    let call = quote_spanned!(span=> #path #name(#state #(#list),*));
    let value = match types::form(returns) {
        Form::Owned => call,
        Form::Borrowed(_) => quote_spanned!(span=> ::std::borrow::ToOwned::to_owned(#call)),
        Form::OptionBorrowed(_) => {
            quote_spanned!(span=> #call.map(::std::borrow::ToOwned::to_owned))
        }
    };
    let result = match reads {
        Some(Owner { block, mask }) => {
            let read = Ident::new(if block.is_plain() { "state" } else { "read" }, span);
            let function = match types::form(returns) {
                Form::Owned if list.is_empty() => quote_spanned!(span=> Self::#name),
                _ => quote_spanned!(span=> |s: &Self| #value),
            };
            quote_spanned!(span=> let fields = #mask; reader.#read(fields, #function))
        }
        None => quote_spanned!(span=> ::core::result::Result::Ok(#value)),
    };
    let reader = if reads.is_none() && inputs.is_empty() {
        quote!(_)
    } else {
        quote_spanned!(span=> reader)
    };
    let key = key_type(function).map_or(quote!(()), |key| quote_spanned!(span=> key: &#key));
    quote_spanned!(span=> |#reader, #key| { #inputs #result })
}

struct Handle<'a> {
    attrs: &'a [Attribute],
    vis: &'a Visibility,
    ident: &'a Ident,
    state: Option<String>,
    key: Option<TokenStream>,
    value: TokenStream,
    value_span: Span,
    /// `None` for `PartialEq`.
    eq: Option<TokenStream>,
    /// `None` after a mistake: the build has failed, and the handle only has to have its type.
    compute: Option<TokenStream>,
}

impl Handle<'_> {
    fn expand(&self, runtime: &Runtime) -> TokenStream {
        let Self { attrs, ident, value, .. } = self;
        let ty = match &self.key {
            Some(key) => quote!(SelectorFamily<#key, #value>),
            None => quote!(Selector<#value>),
        };
        let docs = attrs::copied_docs(attrs::named(attrs, "doc").map(|doc| &doc.meta));
        let (cfgs, allows, deprecated) =
            (attrs::cfgs(attrs), attrs::allows(attrs), attrs::deprecated(attrs));
        let (span, vis) = declared_at(ident, self.vis);
        let (root, handle) = (runtime.root(), self.handle(runtime));
        let rest = quote!(: #root::#ty = { #handle });
        let constant = quote_spanned!(span=> #vis const #ident #rest;);
        quote!(#cfgs #docs #allows #deprecated #constant)
    }

    fn handle(&self, runtime: &Runtime) -> TokenStream {
        let (span, value) = (self.value_span, &self.value);
        let (name, id) = match &self.state {
            Some(state) => (format!("{state}::{}", self.ident.unraw()), quote!((Self, __Id))),
            None => (self.ident.unraw().to_string(), quote!(__Id)),
        };
        let name = site::text(name);
        let constructor = match (&self.compute, &self.eq) {
            (Some(compute), None) => quote_spanned!(span=> new::<#id>(#name, #compute)),
            // A closure given as `eq` needs to know the type.
            (Some(compute), Some(eq)) => {
                quote_spanned!(span=> <_, #value>::with_eq::<#id>(#name, #eq, #compute))
            }
            (None, _) => quote!(with_eq::<#id>(#name, |_, _| true, |_, _| ::core::unreachable!())),
        };
        let finish = match &self.key {
            Some(key) => quote_spanned!(at(key)=> .keyed().family()),
            None => quote_spanned!(span=> .selector()),
        };
        let runtime = runtime.at(span);
        let owner = self.state.as_ref().map(|_| quote_spanned!(span=> .of::<Self>()));
        let handle = quote_spanned!(span=> #runtime::Definition::#constructor #owner #finish);
        quote!(struct __Id; #handle)
    }
}
