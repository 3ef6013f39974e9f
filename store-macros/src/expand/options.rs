//! The options that handlers and queries share, as calls of the runtime's methods.

use proc_macro2::TokenStream;
use quote::{format_ident, quote_spanned};
use syn::{Expr, ExprLit, Lit};

use super::runtime::{Runtime, at};
use crate::model::{Function, Source};
use crate::options::{Given, KeyedActions, Raw, Retry};
use crate::syntax::site::{self, quote};
use crate::syntax::types::{self, Returned};
use crate::syntax::{bare_expr, duration};

pub fn needs(function: &Function) -> TokenStream {
    let injected = function.params.iter().filter(|param| matches!(param.source, Source::Inject));
    let services = injected.filter_map(|param| types::service(&param.ty));
    services.map(|service| quote_spanned!(at(service)=> .needs::<#service>())).collect()
}

pub fn durations<'a>(options: impl Iterator<Item = &'a Given<Raw>>) -> TokenStream {
    let call = |Given { name, value }: &Given<Raw>| {
        let value = duration_expr(value);
        quote!(.#name(#value))
    };
    options.map(call).collect()
}

pub fn retry(option: &Option<Given<Retry>>) -> Option<TokenStream> {
    let Given { name, value: retry } = option.as_ref()?;
    let times = retry.times.as_ref().map_or(quote!(3), |Raw(times)| quote!(#times));
    let backoff = retry
        .backoff
        .as_ref()
        .map_or(quote!(::core::time::Duration::from_millis(100)), duration_expr);
    Some(quote!(.#name(#times, #backoff)))
}

pub fn keyed_actions<'a>(options: impl Iterator<Item = &'a Given<KeyedActions>>) -> TokenStream {
    let calls = options.flat_map(|Given { name, value }| {
        value.actions.0.iter().map(move |action| match &value.key {
            Some(key) => {
                let name = format_ident!("{name}_key", span = at(key));
                quote_spanned!(at(key)=> .#name::<#action>(#key))
            }
            None => quote!(.#name::<#action>()),
        })
    });
    calls.collect()
}

/// Makes a `Result` of what `call` gives. The runtime's function `unknown` does that for a return
/// type whose spelling does not tell whether it is one.
pub fn finish(
    call: TokenStream,
    function: &Function,
    retry: &Option<Given<Retry>>,
    unknown: TokenStream,
    runtime: &Runtime,
) -> TokenStream {
    let span = function.returns().map_or_else(|| at(&function.sig.ident), at);
    let runtime = runtime.at(span);
    match retry.as_ref().and_then(|retry| retry.value.when.as_ref()) {
        Some(Raw(when @ Expr::Path(_))) => {
            let when = quote_spanned!(at(when)=> |error| #when(error));
            quote_spanned!(span=> #runtime::finish_when(#call, #when))
        }
        Some(Raw(when)) => quote_spanned!(span=> #runtime::finish_when(#call, #when)),
        None => match function.returns().map(types::returned) {
            None | Some(Returned::Bare) => quote_spanned!(span=> ::core::result::Result::Ok(#call)),
            Some(Returned::Result(_)) => quote_spanned!(span=> #runtime::finish(#call)),
            Some(Returned::Unknown) => quote_spanned!(span=> #runtime::#unknown(#call)),
        },
    }
}

fn duration_expr(Raw(value): &Raw) -> TokenStream {
    let nanos = match bare_expr(value) {
        Expr::Lit(ExprLit { lit: Lit::Str(text), .. }) => duration::nanos(&text.value()),
        _ => None,
    };
    let (constructor, count) = match nanos {
        None => return quote!(#value),
        Some(nanos) if nanos % 1_000_000 == 0 => (quote!(from_millis), nanos / 1_000_000),
        Some(nanos) => (quote!(from_nanos), nanos),
    };
    let count = syn::LitInt::new(&count.to_string(), site::span());
    quote!(::core::time::Duration::#constructor(#count))
}
