//! The expressions that feed a selector, a handler or a hook.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote_spanned};
use syn::ext::IdentExt;
use syn::{Expr, Ident};

use super::runtime::{Runtime, at};
use crate::model::{Function, Param, Source};
use crate::syntax::site::quote;
use crate::syntax::tokens;
use crate::syntax::types::{self, Form};

/// Where the values of the plain parameters are.
#[derive(Clone, Copy)]
pub enum Plain {
    /// In the fields of `action`, which may be generic.
    Payload { is_generic: bool },
    /// There is one, and `action` is it or refers to it.
    Whole { by_reference: bool },
    /// Behind the reference `key`: one value, or a tuple of several.
    Key,
}

pub struct Arguments<'a> {
    pub function: &'a Function,
    pub plain: Plain,
    pub runtime: &'a Runtime,
}

impl Arguments<'_> {
    /// The statements that fetch services and selected values from `source`, in order.
    pub fn inputs(&self, source: &TokenStream) -> TokenStream {
        let runtime = self.runtime;
        let fetch = |(position, param): (usize, &Param)| {
            let local = local(position, param);
            let (span, value) = match &param.source {
                Source::Inject => {
                    let (span, service) = (at(&param.ty), types::service(&param.ty));
                    let runtime = runtime.at(span);
                    (span, quote_spanned!(span=> #runtime::Inputs::service::<#service>(#source)))
                }
                Source::Select(selector) => {
                    let (span, selector) =
                        (at(selector), self.with_params(selector, |earlier, _| earlier < position));
                    let runtime = runtime.at(span);
                    match self.plain {
                        Plain::Key => (span, quote_spanned!(span=> #source.select(#selector))),
                        _ => (
                            span,
                            quote_spanned!(span=> #runtime::Inputs::select(#source, #selector)),
                        ),
                    }
                }
                Source::Plain | Source::Context | Source::Write | Source::Cursor => return None,
            };
            Some(quote_spanned!(span=> let #local = #value?;))
        };
        self.function.params.iter().enumerate().filter_map(fetch).collect()
    }

    /// The same for an asynchronous handler, which holds no lock unless it asks for it.
    pub fn inputs_at_one_moment(&self, ctx: &TokenStream) -> TokenStream {
        let (inputs, params) = (self.inputs(ctx), &self.function.params);
        if params.iter().filter(|param| matches!(param.source, Source::Select(_))).count() < 2 {
            return inputs;
        }
        let locals: Vec<_> = (params.iter().enumerate())
            .filter(|(_, param)| matches!(param.source, Source::Inject | Source::Select(_)))
            .map(|(position, param)| local(position, param))
            .collect();
        let span = at(ctx);
        let runtime = self.runtime.at(span);
        quote_spanned! {span=>
            let (#(#locals),*) = #runtime::at_one_moment(#ctx, || {
                #inputs
                ::core::result::Result::Ok((#(#locals),*))
            })?;
        }
    }

    /// The arguments of the call. With `take`, plain values are moved and not cloned.
    pub fn list(&self, take: bool) -> Vec<TokenStream> {
        (0..self.function.params.len()).map(|position| self.argument(position, take)).collect()
    }

    /// A user's expression, with the plain parameters that it names in scope.
    pub fn with_plain_params(&self, expr: &Expr) -> TokenStream {
        self.with_params(expr, |_, param| matches!(param.source, Source::Plain))
    }

    pub fn with_params(
        &self,
        expr: &Expr,
        available: impl Fn(usize, &Param) -> bool,
    ) -> TokenStream {
        let bindings: Vec<_> = (self.function.params.iter().enumerate())
            .filter(|(position, param)| {
                available(*position, param)
                    && !matches!(param.source, Source::Context | Source::Write | Source::Cursor)
            })
            .filter_map(|(position, param)| {
                let name = param
                    .name
                    .as_ref()
                    .filter(|name| tokens::mentions(expr, &name.unraw().to_string()))?;
                let value = self.argument(position, false);
                Some(quote!(let #name = #value;))
            })
            .collect();
        if bindings.is_empty() { expr.to_token_stream() } else { quote!({ #(#bindings)* #expr }) }
    }

    fn argument(&self, position: usize, take: bool) -> TokenStream {
        let param = &self.function.params[position];
        let (span, local) = (at(&param.ty), local(position, param));
        let (place, take) = match (&param.source, types::form(&param.ty)) {
            (Source::Context, _) => return quote_spanned!(span=> ctx),
            (Source::Write | Source::Cursor, _) => return quote!(#local),
            (Source::Plain, _) => (self.place(position, span), take),
            (Source::Inject, Form::Owned) => (quote!(#local), false),
            (Source::Inject | Source::Select(_), _) => (quote_spanned!(span=> *#local), false),
        };
        match types::form(&param.ty) {
            Form::Owned if take => place,
            Form::Owned
                if matches!(self.plain, Plain::Payload { is_generic: false })
                    && is_checked(param) =>
            {
                let checked = checked(param, &quote_spanned!(span=> &#place), self.runtime);
                quote!(#checked.cloned())
            }
            Form::Owned => quote_spanned!(span=> ::core::clone::Clone::clone(&#place)),
            Form::Borrowed(_) => quote_spanned!(span=> &#place),
            Form::OptionBorrowed(target) => quote_spanned! {span=>
                (#place).as_ref().map(::core::borrow::Borrow::<#target>::borrow)
            },
        }
    }

    fn place(&self, position: usize, span: Span) -> TokenStream {
        match self.plain {
            Plain::Payload { .. } => {
                let field =
                    self.function.params[position].name.as_ref().map(|name| generated(name, span));
                quote_spanned!(span=> action.#field)
            }
            Plain::Whole { by_reference: false } => quote_spanned!(span=> action),
            Plain::Whole { by_reference: true } => quote_spanned!(span=> *action),
            Plain::Key if self.function.plain_params().count() == 1 => quote_spanned!(span=> *key),
            Plain::Key => {
                let earlier = &self.function.params[..position];
                let plain = earlier.iter().filter(|param| matches!(param.source, Source::Plain));
                let index = syn::Index { span, ..plain.count().into() };
                quote_spanned!(span=> key.#index)
            }
        }
    }
}

/// Whether this is a payload that may lack `Clone` or `Debug`, and needs both.
pub fn is_checked(param: &Param) -> bool {
    matches!(param.source, Source::Plain)
        && param.secret.is_none()
        && !types::is_everyday(&param.ty)
}

/// A reference to such a payload, behind the one bound that reports it.
pub fn checked(param: &Param, reference: &TokenStream, runtime: &Runtime) -> TokenStream {
    let (span, ty) = (at(&param.ty), types::owned(&param.ty));
    let runtime = runtime.at(span);
    quote_spanned!(span=> #runtime::payload::<#ty>(#reference))
}

/// The user's name as generated code, which lints leave alone.
pub fn generated(name: &Ident, span: Span) -> Ident {
    // With our span it has our edition, in which `gen` is a keyword.
    if name == "gen" {
        return Ident::new_raw("gen", span);
    }
    let mut name = name.clone();
    name.set_span(span);
    name
}

/// The variable that holds a service, a selected value or another state.
pub fn local(position: usize, param: &Param) -> Ident {
    const OURS: [&str; 10] =
        ["action", "call", "ctx", "fields", "group", "key", "reader", "s", "source", "state"];
    let span = at(&param.ty);
    match &param.name {
        Some(name) if !OURS.iter().any(|ours| name.unraw() == ours) => generated(name, span),
        _ => format_ident!("__input{position}", span = span),
    }
}
