//! A `#[state]` impl block, and a selector that stands outside one.

use heck::ToUpperCamelCase;
use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::{Attribute, Ident};

use super::function::{count_as_uses, function, refuse_marks};
use super::{
    ROLES, derived_name, expect_no_options, handle_name, member_selector_options, name_of,
    options_of,
};
use crate::errors::Errors;
use crate::model::{Block, Function, Handler, Selector, Source, Trigger};
use crate::options::{self, Guard, HandlerOptions, InitOptions, SelectorOptions};
use crate::syntax::items::{Impl, Member, Method};
use crate::syntax::{attrs, types};

pub fn block(options: TokenStream, mut item: Impl, errors: &mut Errors) -> Block {
    let options = options::read(options, errors);
    let (mut selectors, mut handlers) = (Vec::new(), Vec::new());
    for (index, member) in item.members.iter_mut().enumerate() {
        let Member::Method(method) = member else { continue };
        let before = errors.count();
        let Some(role) = take_role(method, errors) else {
            refuse_marks(method, errors);
            continue;
        };
        let function = function(index, method, errors);
        if name_of(&role) == "selector" {
            let options = member_selector_options(&role, errors);
            let handle = handle_name(&method.sig.ident, &options, errors);
            let function = Function { error: errors.since(before), ..function };
            selectors.push(selector(function, handle, options, method));
        } else {
            let (trigger, options) = trigger(&role, &function, errors);
            if matches!(trigger, Trigger::Declared(_)) {
                count_as_uses(options.key_parts(), method);
            }
            if let Some(Guard::Select(selector)) = options.guard.as_ref().map(|it| &it.value) {
                count_as_uses([selector], method);
            }
            count_as_uses(options.cancel_unless.iter().map(|it| &it.value.0), method);
            let function = Function { error: errors.since(before), ..function };
            handlers.push(Handler { function, trigger, options });
        }
    }
    let self_ty = &item.head.self_ty;
    let state = types::last_segment(self_ty).map_or_else(
        || self_ty.to_token_stream().to_string(),
        |last| last.ident.unraw().to_string(),
    );
    Block {
        item,
        state,
        options,
        selectors,
        handlers,
        is_type_unmarked: false,
        is_part_name_taken: false,
    }
}

pub fn free_selector(options: TokenStream, item: &mut Method, errors: &mut Errors) -> Selector {
    let options = options::read(options, errors);
    let function = function(0, item, errors);
    let handle = handle_name(&item.sig.ident, &options, errors);
    selector(Function { error: errors.since(0), ..function }, handle, options, item)
}

fn selector(
    mut function: Function,
    handle: Option<Ident>,
    options: SelectorOptions,
    method: &mut Method,
) -> Selector {
    count_as_uses(options.guard_selector(), method);
    if options.next.is_some() && function.is_async() {
        let last = function.params.iter_mut().rfind(|param| matches!(param.source, Source::Plain));
        if let Some(cursor) = last.filter(|param| types::is_option(&param.ty)) {
            cursor.source = Source::Cursor;
        }
    }
    Selector { function, handle, options }
}

fn take_role(method: &mut Method, errors: &mut Errors) -> Option<Attribute> {
    let mut roles = attrs::take(&mut method.attrs, ROLES).into_iter();
    let first = roles.next()?;
    if let Some(second) = roles.next() {
        let fix = match (name_of(&first).as_str(), name_of(&second).as_str()) {
            ("action", "action") => "list the options in one, and several actions as `on = [A, B]`",
            _ => "write a second method that calls this one",
        };
        errors
            .at(&second, format!("this method is already marked `#[{}]`; {fix}", name_of(&first)));
    }
    Some(first)
}

fn trigger(
    role: &Attribute,
    function: &Function,
    errors: &mut Errors,
) -> (Trigger, HandlerOptions) {
    let hook = match name_of(role).as_str() {
        "on_init" => {
            let InitOptions { background } = options_of(role, errors);
            let trigger =
                background.map_or(Trigger::Init, |option| Trigger::Background(option.name));
            return (trigger, HandlerOptions::default());
        }
        "on_change" => Trigger::Change,
        "on_remove" => Trigger::Remove,
        _ => {
            let options: HandlerOptions = options_of(role, errors);
            let trigger = match (&options.on, &options.ident) {
                (Some(on), _) => Trigger::On(on.value.0.clone()),
                (None, Some(ident)) => Trigger::Declared(Some(ident.value.clone())),
                (None, None) => Trigger::Declared(derived_name(
                    &function.sig.ident,
                    str::to_upper_camel_case,
                    errors,
                )),
            };
            return (trigger, options);
        }
    };
    expect_no_options(role, errors);
    (hook, HandlerOptions::default())
}
