//! Options that conflict with each other or with their handler.

use std::num::NonZeroU32;

use quote::ToTokens;
use syn::{Expr, ExprLit, Ident, Lit, Result, Type};

use crate::errors::fail;
use crate::model::{Function, Handler, Trigger};
use crate::options::{BlockOptions, Given, HandlerOptions, KeyPart, Raw, Retry, Types};
use crate::syntax::types::{self, Returned};
use crate::syntax::{Borrow, bare_expr, duration, self_borrow};

pub fn block(options: &BlockOptions) -> Result<()> {
    let Some(parts) = &options.parts else { return Ok(()) };
    if options.part.is_some() {
        fail(&parts.name, "a part cannot have parts; list them all on the state's main block")?;
    }
    distinct(&parts.value.0, "part")
}

pub fn handler(handler: &Handler) -> Result<()> {
    let options = &handler.options;
    suit_the_handler(handler)?;
    conflicts(options)?;
    key(handler)?;
    options.on.iter().try_for_each(|on| action_list(&on.name, &on.value))?;
    keyed_actions(options)?;
    options.durations().try_for_each(|option| valid_duration(&option.value))?;
    options.retry.as_ref().map_or(Ok(()), |option| retry(&option.value, &handler.function))
}

fn suit_the_handler(Handler { function, options, .. }: &Handler) -> Result<()> {
    if let (Some(_), Some(option)) = (&options.on, options.declaring_only().next()) {
        fail(
            option,
            format!(
                "`{option}` shapes the action that a handler declares, and with `on` it declares \
                 none; remove `{option}`"
            ),
        )?;
    }
    if let (false, Some(option)) = (function.is_async(), options.asynchronous_only().next()) {
        let name = &function.sig.ident;
        fail(
            option,
            format!(
                "`{option}` needs an asynchronous handler; remove it, or write `async fn \
                 {name}(ctx: Ctx<Self>, ..)`"
            ),
        )?;
    }
    match &options.atomic {
        Some(atomic) if function.is_async() => fail(
            &atomic.name,
            "`atomic` needs a synchronous handler, since others see an `async` one's writes as \
             it goes; undo them on failure and in `ctx.on_cancel`",
        ),
        Some(atomic)
            if self_borrow(&function.sig) == Some(Borrow::Shared)
                && function.written().next().is_none() =>
        {
            fail(
                &atomic.name,
                "`atomic` undoes writes, and a `&self` handler makes none; remove it",
            )
        }
        _ => Ok(()),
    }
}

fn conflicts(options: &HandlerOptions) -> Result<()> {
    if let [first, second, ..] = options.policies().collect::<Vec<_>>()[..] {
        fail(
            second,
            format!(
                "`{second}` conflicts with `{first}`: a handler has one policy for runs that \
                 overlap; keep one"
            ),
        )?;
    }
    if let (Some(_), Some(throttle)) = (&options.debounce, &options.throttle) {
        fail(
            &throttle.name,
            "`throttle` conflicts with `debounce`: both decide which dispatches are passed over; \
             keep one",
        )?;
    }
    Ok(())
}

fn key(Handler { function, trigger, options }: &Handler) -> Result<()> {
    let declares = matches!(trigger, Trigger::Declared(_));
    let Some(key) = &options.key else {
        let sharing = options.cache.as_ref().map(|cache| &cache.name);
        let sharing = sharing.or(options.share_uncompleted.as_ref().map(|share| &share.name));
        let (Some(option), Some(param)) = (sharing, function.plain_params().next()) else {
            return Ok(());
        };
        let example = param
            .name
            .as_ref()
            .filter(|_| declares)
            .map_or("|action| action.id".into(), ToString::to_string);
        return fail(
            option,
            format!(
                "`{option}` would give one payload the result of another; add `key = {example}`, \
                 or `key = ()` to share on purpose"
            ),
        );
    };
    if declares {
        let is_param = |part: &Expr| {
            KeyPart::of(part).is_some_and(|it| function.plain_param(it.param).is_some())
        };
        let wrong = options.key_parts().into_iter().find(|part| !is_param(part));
        return match wrong.map(|part| (part, bare_expr(part))) {
            None => Ok(()),
            Some((part, Expr::Field(_))) => fail(
                part,
                format!(
                    "the action's key needs the type of this field; write `{} as Type`",
                    part.to_token_stream().to_string().replace(' ', "")
                ),
            ),
            Some((part, _)) => fail(
                part,
                "`key` names plain parameters of this handler or their fields, as in `key = id`, `key = (a, b)` or `key = query.page as u32`",
            ),
        };
    }
    if !function.is_async() {
        fail(&key.name, "`key` does nothing on a synchronous handler with `on`; remove it")?;
    }
    match options.key_parts()[..] {
        [] | [Expr::Closure(_) | Expr::Path(_)] => Ok(()),
        _ => fail(
            &key.value.0,
            "with `on`, `key` is a function of the action, as in `key = |action| action.id`",
        ),
    }
}

fn keyed_actions(options: &HandlerOptions) -> Result<()> {
    if let (Some(option), None) = (options.invalidate_on.first(), &options.cache) {
        fail(
            &option.name,
            "`invalidate_on` clears the handler's cache, and it has none; add `cache = \"5m\"`",
        )?;
    }
    for Given { name, value } in options.keyed_actions() {
        action_list(name, &value.actions)?;
        match value.key.as_ref().map(|key| (key, bare_expr(key))) {
            Some((key, _)) if options.key_parts().is_empty() => fail(
                key,
                format!(
                    "this picks among the handler's keys, and it has none; add `key = ..` to the handler, or write `{name} = Action`"
                ),
            )?,
            Some((key, _)) => key_function(key)?,
            None => {}
        }
    }
    Ok(())
}

pub fn key_function(key: &Expr) -> Result<()> {
    match bare_expr(key) {
        Expr::Closure(_) | Expr::Path(_) => Ok(()),
        _ => fail(key, "this `key` is a function of that action, as in `key = |action| action.id`"),
    }
}

pub fn action_list(name: &Ident, Types(actions): &Types) -> Result<()> {
    if actions.is_empty() {
        fail(name, format!("`{name}` needs at least one action"))?;
    }
    distinct(actions, "action")
}

fn distinct(list: &[Type], what: &str) -> Result<()> {
    for (position, ty) in list.iter().enumerate() {
        if list[..position].iter().any(|earlier| types::same(earlier, ty)) {
            fail(ty, format!("this {what} is listed twice; remove one"))?;
        }
    }
    Ok(())
}

pub fn valid_duration(Raw(value): &Raw) -> Result<()> {
    match bare_expr(value) {
        Expr::Lit(ExprLit { lit: Lit::Str(text), .. })
            if duration::nanos(&text.value()).is_some() =>
        {
            Ok(())
        }
        Expr::Lit(_) => fail(
            value,
            "a duration is a string such as \"300ms\", with a unit of `ns`, `us`, `ms`, `s`, `m`, \
             `h` or `d`, or a `Duration` expression",
        ),
        _ => Ok(()),
    }
}

pub fn retry(retry: &Retry, function: &Function) -> Result<()> {
    if let Some(Expr::Lit(times)) = retry.times.as_ref().map(|Raw(times)| bare_expr(times))
        && !matches!(&times.lit, Lit::Int(count) if count.base10_parse::<NonZeroU32>().is_ok())
    {
        fail(times, "`times` is the number of further attempts, from 1 up")?;
    }
    let returned = function.returns().map(types::returned);
    if let (Some(Raw(when)), None | Some(Returned::Bare)) = (&retry.when, returned) {
        fail(
            when,
            "`when` picks among the handler's errors, and this handler returns none; return a \
             `Result`",
        )?;
    }
    retry.backoff.as_ref().map_or(Ok(()), valid_duration)
}
