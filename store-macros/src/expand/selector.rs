//! The constant handle of a selector.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::{Attribute, DeriveInput, Expr, Ident, Visibility};

use super::arguments::{Arguments, Plain};
use super::bounds::{self, Bounds};
use super::runtime::{Runtime, at};
use crate::model::{FieldSelector, Function, Selector};
use crate::syntax::types::{self, Form};
use crate::syntax::{attrs, member_name, tokens};
use crate::tracking::Mask;

pub fn free_selector(selector: &Selector) -> Option<TokenStream> {
    let runtime = Runtime::new(selector.options.krate.as_ref().map(|krate| &krate.value));
    function_selector(selector, None, &runtime)
}

/// `owner` is the state's name and the method's mask. `None` if the handle's type is unknown.
pub fn function_selector(
    selector: &Selector,
    owner: Option<(&str, &Mask)>,
    runtime: &Runtime,
) -> Option<TokenStream> {
    let function = &selector.function;
    let returns = function.returns()?;
    let mut named = function.plain_params().map(|param| &param.ty).chain([returns]);
    if !named.all(types::can_be_owned) || function.is_generic() {
        return None;
    }
    let handle = Handle {
        attrs: &function.attrs,
        vis: &function.vis,
        ident: selector.handle.as_ref()?,
        state: owner.map(|(state, _)| state),
        key: key_type(function),
        value: types::owned(returns),
        value_span: at(returns),
        eq: selector.options.eq.as_ref(),
        compute: (!function.broken)
            .then(|| compute(function, returns, owner.map(|(_, mask)| mask), runtime)),
    };
    Some(handle.expand(runtime))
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
        state: Some(&state.ident.unraw().to_string()),
        key: None,
        value: ty.to_token_stream(),
        value_span: span,
        eq: options.eq.as_ref(),
        compute: Some(quote_spanned! {span=>
            |reader, ()| reader.read(#mask, |s: &Self| #value)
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
    tokens::tuple(function.plain_params().map(|param| types::owned(&param.ty)))
}

fn compute(
    function: &Function,
    returns: &syn::Type,
    mask: Option<&Mask>,
    runtime: &Runtime,
) -> TokenStream {
    let (name, span) = (&function.sig.ident, at(returns));
    let arguments = Arguments { function, plain: Plain::Key };
    let inputs = arguments.inputs(&quote_spanned!(span=> reader), runtime);
    let list = arguments.list(false);

    let reads = mask.filter(|_| function.sig.receiver().is_some());
    let owner = mask.map(|_| quote_spanned!(span=> Self::));
    let state = reads.map(|_| quote_spanned!(span=> s,));
    let call = quote_spanned!(span=> #owner #name(#state #(#list),*));
    let value = match types::form(returns) {
        Form::Owned => call,
        Form::Borrowed(_) => quote_spanned!(span=> ::std::borrow::ToOwned::to_owned(#call)),
        Form::OptionBorrowed(_) => {
            quote_spanned!(span=> #call.map(::std::borrow::ToOwned::to_owned))
        }
    };
    let result = match reads.map(|mask| runtime.mask(mask)) {
        Some(mask) => quote_spanned!(span=> reader.state(#mask, |s: &Self| #value)),
        None => quote_spanned!(span=> ::core::result::Result::Ok(#value)),
    };
    let reader = if reads.is_none() && inputs.is_empty() {
        quote!(_)
    } else {
        quote_spanned!(span=> reader)
    };
    let key = if function.plain_params().next().is_some() {
        quote_spanned!(span=> key)
    } else {
        quote!(())
    };
    quote_spanned!(span=> |#reader, #key| { #inputs #result })
}

struct Handle<'a> {
    attrs: &'a [Attribute],
    vis: &'a Visibility,
    ident: &'a Ident,
    state: Option<&'a str>,
    key: Option<TokenStream>,
    value: TokenStream,
    value_span: Span,
    eq: Option<&'a Expr>,
    /// `None` after a mistake: the build has failed, and the handle only has to have its type.
    compute: Option<TokenStream>,
}

impl Handle<'_> {
    fn expand(&self, runtime: &Runtime) -> TokenStream {
        let Self { vis, ident, value, value_span, .. } = self;
        let (ty, constructor) = match &self.key {
            Some(key) => (quote!(SelectorFamily<#key, #value>), Ident::new("family", at(key))),
            None => (quote!(Selector<#value>), Ident::new("selector", *value_span)),
        };
        let (name, identity) = match self.state {
            Some(state) => (format!("{state}::{}", ident.unraw()), quote!((Self, __Id))),
            None => (ident.unraw().to_string(), quote!(__Id)),
        };
        let at_value = runtime.at(*value_span);
        let (eq, compute) = match (self.compute.clone(), self.eq) {
            (None, _) => (quote!(|_, _| true), quote!(|_, _| ::core::unreachable!())),
            // The closure lets `eq` take `&str` for a `String`, or a slice for a `Vec`.
            (Some(compute), Some(eq @ Expr::Path(_))) => {
                (quote_spanned!(at(eq)=> |a, b| #eq(a, b)), compute)
            }
            (Some(compute), Some(eq)) => (quote!(#eq), compute),
            (Some(compute), None) => (quote_spanned!(*value_span=> #at_value::equal), compute),
        };
        let (cfgs, docs, allows) =
            (attrs::cfgs(self.attrs), attrs::docs(self.attrs), attrs::allows(self.attrs));
        let deprecated = attrs::named(self.attrs, "deprecated");
        let definition = quote_spanned! {*value_span=>
            #at_value::Definition::new::<#identity>(#name, #eq, #compute)
        };
        let (span, at_constructor) = (constructor.span(), runtime.at(constructor.span()));
        let handle = quote_spanned!(span=> #at_constructor::#constructor(&const { #definition }));
        quote! {
            #cfgs #docs #allows #(#deprecated)*
            #vis const #ident: #runtime::#ty = {
                struct __Id;
                #handle
            };
        }
    }
}
