//! The statements of `register`: what a handler serves, its options, and how to call it.

use proc_macro2::{Literal, Span, TokenStream};
use quote::quote_spanned;
use syn::ext::IdentExt;
use syn::{Expr, Ident};

use super::action::Action;
use super::arguments::{Arguments, Plain, local};
use super::options;
use super::runtime::{Runtime, at};
use crate::model::{Handler, Trigger};
use crate::options::{Given, Guard, Raw};
use crate::syntax::site::{self, quote};
use crate::syntax::types::{self, Form};
use crate::syntax::{Borrow, attrs, self_borrow};

/// What a synchronous handler writes.
pub struct HandlerMasks {
    pub own: TokenStream,
    /// One for each `#[write]` parameter.
    pub others: Vec<TokenStream>,
}

/// `action` is the action that the handler declares.
pub fn routes(
    handler: &Handler,
    action: Option<&Action>,
    masks: &HandlerMasks,
    runtime: &Runtime,
) -> TokenStream {
    let function = &handler.function;
    let (name, span) =
        (site::text(function.sig.ident.unraw().to_string()), at(&function.sig.ident));
    let starts = match &handler.trigger {
        Trigger::Declared(_) => {
            action.map(Action::ty).iter().map(|ty| quote_spanned!(span=> declare::<#ty>)).collect()
        }
        Trigger::On(actions) => {
            actions.iter().map(|ty| quote_spanned!(at(ty)=> observe::<#ty>)).collect()
        }
        Trigger::Init => vec![quote_spanned!(span=> on_init)],
        Trigger::Background(_) => {
            let hook = Literal::u64_unsuffixed(number_of(&function.sig.ident));
            vec![quote_spanned!(span=> on_background::<#hook>)]
        }
        Trigger::Change => vec![quote_spanned!(span=> on_change)],
        Trigger::Remove => vec![quote_spanned!(span=> on_remove)],
    };
    let route = Route { handler, action, runtime, span };
    let (cfgs, allows) = (attrs::cfgs(&function.attrs), attrs::allows(&function.attrs));
    let (needs, options) = (options::needs(function), route.options());
    let run = if function.is_async() { route.asynchronous() } else { route.synchronous(masks) };
    let check = route.forgot_on().map(|check| quote!(#cfgs #allows #check));
    let routes = (starts.iter()).map(
        |start| quote_spanned!(span=> #cfgs #allows state.#start(#name) #needs #options #run;),
    );
    check.into_iter().chain(routes).collect()
}

struct Route<'a> {
    handler: &'a Handler,
    action: Option<&'a Action<'a>>,
    runtime: &'a Runtime,
    span: Span,
}

impl Route<'_> {
    /// Has the compiler warn if what looks like a handler of an existing action declares a new one.
    fn forgot_on(&self) -> Option<TokenStream> {
        let Handler { function, options, .. } = self.handler;
        let [param] = function.plain_params().collect::<Vec<_>>()[..] else { return None };
        let ty = match types::form(&param.ty) {
            Form::Borrowed(target) => target,
            _ if function.sig.ident.to_string().starts_with("on_") => &param.ty,
            _ => return None,
        };
        let may_be_action = types::last_segment(ty).is_some_and(|last| last.ident != "AnyAction");
        if self.action.is_none()
            || options.ident.is_some()
            || !may_be_action
            || types::is_standard(ty)
        {
            return None;
        }
        let runtime = self.runtime.at(at(ty));
        Some(quote_spanned!(at(ty)=> #runtime::ask::<#ty>().forgot_on();))
    }

    fn options(&self) -> TokenStream {
        let options = &self.handler.options;
        let policies = options.policies().map(|policy| quote!(.#policy()));
        let durations = options::durations(options.durations());
        let (retry, keyed_actions) =
            (options::retry(&options.retry), options::keyed_actions(options.keyed_actions()));
        let condition = options
            .cancel_unless
            .as_ref()
            .map(|Given { value: Raw(selector), .. }| self.selecting("cancel_unless", selector));
        let (key, guard) = (self.key(), self.guard());
        quote!(#(#policies)* #key #durations #retry #keyed_actions #condition #guard)
    }

    /// An option that takes a selector, which may use the plain parameters.
    fn selecting(&self, method: &str, selector: &Expr) -> TokenStream {
        let (span, selector) = (at(selector), self.arguments(true).with_plain_params(selector));
        let method = Ident::new(method, span);
        quote_spanned!(span=> .#method(|action| #selector))
    }

    fn key(&self) -> Option<TokenStream> {
        let first = *self.handler.options.key_parts().first()?;
        let span = at(first);
        let Some(action) = self.action else { return Some(quote_spanned!(span=> .key(#first))) };
        let key = action.key_of(&quote_spanned!(span=> action));
        Some(quote_spanned!(span=> .keyed(|action| #key)))
    }

    fn guard(&self) -> Option<TokenStream> {
        Some(match &self.handler.options.guard.as_ref()?.value {
            Guard::Function(function) => quote_spanned!(at(function)=> .guard(#function)),
            Guard::Select(selector) => self.selecting("guard_select", selector),
        })
    }

    fn asynchronous(&self) -> TokenStream {
        let (span, name, arguments) =
            (self.span, &self.handler.function.sig.ident, self.arguments(false));
        let inputs = arguments.inputs_at_one_moment(&quote_spanned!(span=> &ctx));
        let (list, action) = (arguments.list(true), self.action_pattern());
        let result =
            self.finish(quote_spanned!(self.return_span()=> Self::#name(#(#list),*).await));
        quote_spanned!(span=> .asynchronous(|ctx, #action| async move { #inputs #result }))
    }

    fn synchronous(&self, masks: &HandlerMasks) -> TokenStream {
        let Handler { function, trigger, .. } = self.handler;
        let (span, name, arguments) = (self.span, &function.sig.ident, self.arguments(true));
        let inputs = arguments.inputs(&quote_spanned!(span=> call));
        // Cloning the action, when all of it is needed, keeps a missing `Clone` to one error.
        let needs_all = self.action.is_some()
            && function.plain_params().next().is_some()
            && function.plain_params().all(|param| matches!(types::form(&param.ty), Form::Owned));
        let clone = needs_all
            .then(|| quote_spanned!(span=> let action = ::core::clone::Clone::clone(action);));
        let list = arguments.list(needs_all);
        let result = self.finish(quote_spanned!(self.return_span()=> Self::#name(s, #(#list),*)));

        let access = self.access(result, masks);
        let (body, action) =
            (quote_spanned!(span=> { #inputs #clone #access }), self.action_pattern());
        match (trigger, function.plain_params().next()) {
            (Trigger::Change, Some(previous)) => {
                quote_spanned!(at(&previous.ty)=> .compare(|call, action| #body))
            }
            (Trigger::Change, None) => quote_spanned!(span=> .observe(|call| #body)),
            (Trigger::Remove, _) => quote_spanned!(span=> .run(|call| #body)),
            _ => quote_spanned!(span=> .synchronous(|call, #action| #body)),
        }
    }

    /// Borrows the states around `call`. The handler's own is innermost, so that it is not written
    /// if another is absent.
    fn access(&self, call: TokenStream, masks: &HandlerMasks) -> TokenStream {
        let (Handler { function, options, .. }, span, mask) = (self.handler, self.span, &masks.own);
        let write = |span| match &options.atomic {
            Some(_) => quote_spanned!(span=> write_atomic),
            None => quote_spanned!(span=> write),
        };
        let own_span = options.atomic.as_ref().map_or(span, |atomic| at(&atomic.name));
        let own_write = write(own_span);
        let mut access = match self_borrow(&function.sig) {
            Some(Borrow::Shared) => quote_spanned!(span=> call.read(|s| #call)),
            _ if masks.others.is_empty() => {
                quote_spanned!(own_span=> call.#own_write(#mask, |s| #call))
            }
            _ => quote_spanned!(own_span=> group.own().#own_write(#mask, |s: &mut Self| #call)),
        };
        if masks.others.is_empty() {
            return access;
        }
        for ((position, param, state), mask) in function.written().zip(&masks.others) {
            let (span, local) = (at(state), local(position, param));
            let write = write(span);
            access =
                quote_spanned!(span=> group.other::<#state>()?.#write(#mask, |#local| #access));
        }
        quote_spanned!(span=> call.together(|group| #access))
    }

    fn finish(&self, call: TokenStream) -> TokenStream {
        let span = self.return_span();
        let unknown = match self.action.filter(|action| action.generic_alias().is_none()) {
            Some(action) => {
                let action = action.ty();
                quote_spanned!(span=> finish_either::<#action>)
            }
            None => quote_spanned!(span=> finish_alias),
        };
        options::finish(
            call,
            &self.handler.function,
            &self.handler.options.retry,
            unknown,
            self.runtime,
        )
    }

    fn return_span(&self) -> Span {
        self.handler.function.returns().map_or(self.span, at)
    }

    fn arguments(&self, by_reference: bool) -> Arguments<'_> {
        let plain = match self.action {
            Some(action) => Plain::Payload { is_generic: action.is_generic() },
            None => Plain::Whole { by_reference },
        };
        Arguments { function: &self.handler.function, plain, runtime: self.runtime }
    }

    fn action_pattern(&self) -> TokenStream {
        let used = self.handler.function.plain_params().next().is_some();
        if used { quote_spanned!(self.span=> action) } else { quote!(_) }
    }
}

/// A hash of a method's name (FNV-1a), since the parts of a state cannot count each other's hooks.
fn number_of(name: &Ident) -> u64 {
    let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    name.unraw().to_string().bytes().fold(0xcbf2_9ce4_8422_2325, step)
}
