//! The shapes that a selector, a handler and a hook may have.

use quote::quote;
use syn::{GenericParam, Generics, Result, Safety, Type};

use crate::errors::fail;
use crate::model::{Function, Handler, Param, Source, Trigger};
use crate::syntax::types::{self, Form, Returned};
use crate::syntax::{Borrow, self_borrow, tokens};

pub fn selector(function: &Function) -> Result<()> {
    let sig = &function.sig;
    if let Some(receiver) = sig.receiver().filter(|_| self_borrow(sig) != Some(Borrow::Shared)) {
        fail(receiver, "a selector only reads; take `&self`, or make this an `#[action]`")?;
    }
    callable(function, "a selector")?;
    for param in &function.params {
        match param.source {
            Source::Plain => ownable(&param.ty, "a selector's parameter is kept as its cache key")?,
            Source::Inject | Source::Context => fail(
                &param.ty,
                "a selector is a pure function of state, so it gets no services and no `Ctx`; use \
                 them in an `#[action]`",
            )?,
            Source::Write => fail(
                &param.ty,
                "a selector only reads; take a selector of that state with `#[select(..)]`",
            )?,
            Source::Select(_) | Source::Cursor => {}
        }
        not_secret(param)?;
    }
    match function.returns() {
        Some(ty) if is_iterator(ty) && !types::can_be_owned(ty) => fail(
            ty,
            "a selector's value is cached, so it cannot be an iterator; collect into a `Vec` of \
             owned values",
        ),
        Some(ty) => ownable(ty, "a selector's value is cached"),
        None => fail(
            &sig.ident,
            "a selector must return a value; add a return type, or make this an `#[action]`",
        ),
    }
}

pub fn handler(handler: &Handler) -> Result<()> {
    let function = &handler.function;
    receiver(handler)?;
    if let (Trigger::Background(option), false) = (&handler.trigger, function.is_async()) {
        let name = &function.sig.ident;
        fail(
            option,
            format!(
                "a `background` hook goes on for as long as its state; write `async fn {name}(ctx: Ctx<Self>, ..)`"
            ),
        )?;
    }
    if !matches!(handler.trigger, Trigger::On(_)) {
        callable(function, "a handler")?;
    }
    for (position, param) in function.params.iter().enumerate() {
        match param.source {
            Source::Context if position > 0 || !function.is_async() => fail(
                &param.ty,
                "only an `async` handler has a `Ctx`, as its first parameter: `async fn name(ctx: \
                 Ctx<Self>, ..)`; a synchronous one dispatches through `#[inject] store: &WeakStore`",
            )?,
            Source::Inject if types::service(&param.ty).is_none() => {
                fail(&param.ty, "a service is shared; take it as `&T` or `Arc<T>`")?;
            }
            Source::Write => written_state(param, handler)?,
            _ => {}
        }
        if !matches!((&handler.trigger, &param.source), (Trigger::Declared(_), Source::Plain)) {
            not_secret(param)?;
        }
    }
    plain_params(handler)?;
    function.returns().map_or(Ok(()), |ty| handler_return(ty, &handler.trigger))
}

fn receiver(Handler { function, trigger, .. }: &Handler) -> Result<()> {
    let (sig, name) = (&function.sig, &function.sig.ident);
    let async_form = format!("`async fn {name}(ctx: Ctx<Self>, ..)`");
    match (sig.asyncness, sig.receiver(), trigger) {
        (Some(asyncness), _, Trigger::Change | Trigger::Remove) => fail(
            asyncness,
            "this hook cannot be `async`; dispatch an action through `#[inject] store: &WeakStore`",
        ),
        (Some(_), Some(receiver), _) => fail(
            receiver,
            format!(
                "an `async` handler cannot hold the state across `.await`; write {async_form} and \
                 change the state with `ctx.update(|s| ..)`"
            ),
        ),
        (Some(_), None, _) => match function.context().map(|context| types::bare(&context.ty)) {
            Some(ty @ Type::Reference(_)) => {
                fail(ty, format!("a handler owns its context; write {async_form}"))
            }
            Some(_) => Ok(()),
            None => fail(
                name,
                format!("an `async` handler takes its context first; write {async_form}"),
            ),
        },
        (None, Some(receiver), Trigger::Change) if self_borrow(sig) != Some(Borrow::Shared) => {
            fail(receiver, "`#[on_change]` cannot write, or it would trigger itself; take `&self`")
        }
        (None, Some(receiver), _) if self_borrow(sig).is_none() => {
            fail(receiver, "the store keeps the state; take `&mut self`")
        }
        (None, Some(_), _) => Ok(()),
        (None, None, Trigger::Change | Trigger::Remove) => {
            fail(name, "this hook is a method; take `&self`")
        }
        (None, None, _) => {
            fail(name, format!("a handler is `fn {name}(&mut self, ..)` or {async_form}"))
        }
    }
}

fn written_state(param: &Param, Handler { function, trigger, .. }: &Handler) -> Result<()> {
    if function.is_async() {
        return fail(
            &param.ty,
            "an `async` handler cannot hold a state across `.await`; write both with `ctx.update_with(|s, other: &mut Other| ..)`",
        );
    }
    if matches!(trigger, Trigger::Change) {
        return fail(
            &param.ty,
            "`#[on_change]` cannot write; dispatch an action through `#[inject] store: &WeakStore`",
        );
    }
    match types::borrowed_mutably(&param.ty) {
        Some(_) => Ok(()),
        None => fail(
            &param.ty,
            "`#[write]` lends another state; take it as `&mut Other`, or read it with `#[select(..)]`",
        ),
    }
}

/// Refuses a state that is written twice, as far as that shows. The runtime sees through aliases.
pub fn distinct_states(handler: &Handler, own: &Type) -> Result<()> {
    let mut earlier: Vec<&Type> = Vec::new();
    for (_, _, state) in handler.function.written() {
        if types::is_named(state, "Self") || types::same(state, own) {
            fail(
                state,
                "this is the handler's own state; remove the parameter, and take `&mut self`",
            )?;
        }
        if earlier.iter().any(|other| types::same(other, state)) {
            fail(state, "this state is written twice; remove one of the parameters")?;
        }
        earlier.push(state);
    }
    Ok(())
}

fn plain_params(Handler { function, trigger, .. }: &Handler) -> Result<()> {
    const MARK: &str = "mark a service `#[inject]` and a selector's value `#[select(..)]`";
    let plain: Vec<_> = function.plain_params().collect();
    match (trigger, &plain[..]) {
        (Trigger::Declared(_), _) => plain.iter().try_for_each(|param| {
            if param.name.is_none() {
                let message =
                    "this parameter becomes a field of the action, so it needs a plain name";
                return Err(syn::Error::new(param.pattern, message));
            }
            if let Form::Borrowed(Type::TraitObject(_)) = types::form(&param.ty) {
                fail(&param.ty, "an action owns its payload; for a service, add `#[inject]`")?;
            }
            ownable(&param.ty, "an action owns its payload")
        }),
        (Trigger::On(actions), [only]) => {
            let taken = match types::form(&only.ty) {
                Form::Borrowed(target) => target,
                _ => &only.ty,
            };
            if actions.len() > 1 && actions.iter().any(|action| types::same(action, taken)) {
                fail(
                    &only.ty,
                    "this parameter fits only one of the actions in `on`; remove it, or write a \
                     handler for each",
                )?;
            }
            Ok(())
        }
        (Trigger::On(_), [_, extra, ..]) => fail(
            &extra.ty,
            format!("with `on`, the only plain parameter is the action, as `&A`; {MARK}"),
        ),
        (Trigger::Change, [previous]) if matches!(types::form(&previous.ty), Form::Borrowed(_)) => {
            Ok(())
        }
        (Trigger::Change, [.., extra]) => fail(
            &extra.ty,
            format!("the only plain parameter of `#[on_change]` is `previous: &Self`; {MARK}"),
        ),
        (_, [extra, ..]) => fail(&extra.ty, format!("a hook has no payload; {MARK}")),
        (_, []) => Ok(()),
    }
}

fn is_iterator(ty: &Type) -> bool {
    ["Iterator", "DoubleEndedIterator", "ExactSizeIterator", "Iter"]
        .iter()
        .any(|name| tokens::mentions(ty, name) || types::is_named(ty, name))
}

fn handler_return(ty: &Type, trigger: &Trigger) -> Result<()> {
    let output = match (types::returned(ty), trigger) {
        (Returned::Result(success), _) => success,
        (_, Trigger::Declared(_)) => Some(ty),
        (Returned::Unknown, _) => None,
        (Returned::Bare, _) => {
            return fail(
                ty,
                "only the handler that declares an action gives its output; return `()` or a \
                 `Result`",
            );
        }
    };
    match output {
        Some(output) if !types::is_owned(output) => fail(
            output,
            "an action's output outlives its handler; return a named type that borrows nothing",
        ),
        _ => Ok(()),
    }
}

/// Whether the store can call the function with nothing but its arguments.
pub fn callable(function: &Function, what: &str) -> Result<()> {
    if let Safety::Unsafe(unsafety) = function.sig.safety {
        fail(unsafety, format!("{what} cannot be `unsafe`, since the store calls it"))?;
    }
    match function
        .sig
        .generics
        .params
        .iter()
        .find(|param| !matches!(param, GenericParam::Lifetime(_)))
    {
        Some(param) => fail(
            param,
            format!("{what} cannot be generic; use a concrete type, or make the state generic"),
        ),
        None => Ok(()),
    }
}

pub fn ownable(ty: &Type, reason: &str) -> Result<()> {
    if types::can_be_owned(ty) {
        return Ok(());
    }
    fail(
        ty,
        format!("{reason}; use a named type that borrows nothing, or `&T` or `Option<&T>` of one"),
    )
}

pub fn not_secret(param: &Param) -> Result<()> {
    param.secret.as_ref().map_or(Ok(()), |secret| {
        fail(
            secret,
            "`#[secret]` masks a field of an action or a state, and this parameter is \
                 neither; remove it",
        )
    })
}

/// Refuses `-> T` for a parameter `T` of the block, which could be a `Result` or not.
pub fn generic_output(handler: &Handler, generics: &Generics) -> Result<()> {
    let Some(ty) = handler.function.returns() else { return Ok(()) };
    let is_param =
        generics.type_params().any(|param| types::is_named(ty, &param.ident.to_string()));
    let clause = &generics.where_clause;
    let is_bounded = tokens::has_word(&quote!(#generics #clause).to_string(), "HandlerReturn");
    if is_param && !is_bounded {
        fail(ty, "a generic output needs a `Result` around it; return `Result<_, Infallible>`")?;
    }
    Ok(())
}
