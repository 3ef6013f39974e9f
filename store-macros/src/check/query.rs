//! The shape and the options of a query: a selector that is `async`.

use syn::{Expr, Result};

use super::options::{action_list, key_function, retry, valid_duration};
use super::signature::{callable, not_secret, ownable};
use crate::errors::fail;
use crate::model::{Function, Selector, Source};
use crate::options::{Given, Raw, SelectorOptions};
use crate::syntax::types::{self, Form};
use crate::syntax::{bare_expr, duration};

pub fn query(Selector { function, options, .. }: &Selector) -> Result<()> {
    signature(function)?;
    options.durations().try_for_each(|option| valid_duration(&option.value))?;
    options.retry.as_ref().map_or(Ok(()), |option| retry(&option.value, function))?;
    if let Some(Given { value: Raw(period @ Expr::Lit(text)), .. }) = &options.every
        && matches!(&text.lit, syn::Lit::Str(text) if duration::nanos(&text.value()) == Some(0))
    {
        fail(period, "`every` is the pause between two fetches, so it cannot be zero")?;
    }
    if let (Some(guard), None) = (&options.guard, options.guard_selector()) {
        fail(
            &guard.name,
            "a query has no state to ask; write `guard(select = Auth::IS_SIGNED_IN)`",
        )?;
    }
    stale_on(options, function)?;
    next(options, function)?;
    stored(options)
}

/// For a selector that is no query.
pub fn no_query_options(Selector { function, options, .. }: &Selector) -> Result<()> {
    let Some(option) = options.queries_only().next() else { return Ok(()) };
    let name = &function.sig.ident;
    fail(option, format!("`{option}` is for a query; remove it, or write `async fn {name}(..)`"))
}

fn signature(function: &Function) -> Result<()> {
    if let Some(receiver) = function.sig.receiver() {
        fail(
            receiver,
            "an `async` selector is a query, which cannot hold the state across `.await`; take what \
             it needs with `#[select(Self::FIELD)]`",
        )?;
    }
    callable(function, "a query")?;
    for param in &function.params {
        match param.source {
            Source::Plain => ownable(&param.ty, "a query's parameter is kept as its cache key")?,
            Source::Inject if types::service(&param.ty).is_none() => {
                fail(&param.ty, "a service is shared; take it as `&T` or `Arc<T>`")?;
            }
            Source::Context | Source::Write => fail(
                &param.ty,
                "a query only fetches; read state with `#[select(..)]`, and write it in an `#[action]`",
            )?,
            Source::Cursor if !matches!(types::form(&param.ty), Form::Owned) => {
                fail(&param.ty, "the cursor is made from the page before; take it by value")?;
            }
            Source::Inject | Source::Select(_) | Source::Cursor => {}
        }
        not_secret(param)?;
    }
    match function.returns() {
        Some(ty) if types::is_owned(types::output(ty).unwrap_or(ty)) => Ok(()),
        Some(ty) => fail(ty, "a query's data is cached; return a named type that borrows nothing"),
        None => fail(
            &function.sig.ident,
            "a query must return its data; add a return type, or make this an `#[action]`",
        ),
    }
}

fn stale_on(options: &SelectorOptions, function: &Function) -> Result<()> {
    for Given { name, value } in &options.stale_on {
        action_list(name, &value.actions)?;
        let Some(key) = &value.key else { continue };
        if function.plain_params().next().is_none() {
            fail(
                key,
                "this picks among the query's parameters, and it has none; write `stale_on = Action`",
            )?;
        }
        key_function(key)?;
    }
    Ok(())
}

fn next(options: &SelectorOptions, function: &Function) -> Result<()> {
    let Some(Given { name, value: Raw(next) }) = &options.next else { return Ok(()) };
    if !matches!(bare_expr(next), Expr::Closure(_) | Expr::Path(_)) {
        fail(
            next,
            "`next` is a function from a page to the next cursor, as in `next = |page| page.next`",
        )?;
    }
    if function.params.iter().any(|param| matches!(param.source, Source::Cursor)) {
        return Ok(());
    }
    fail(
        name,
        "with `next`, the last plain parameter says which page to fetch; add `cursor: Option<Cursor>`, \
         which is `None` for the first",
    )
}

fn stored(options: &SelectorOptions) -> Result<()> {
    if let (None, Some(option)) = (options.stored(), options.stored_only().next()) {
        fail(
            option,
            format!("`{option}` is for stored data; add `serde` or `persist`, or remove it"),
        )?;
    }
    match &options.name {
        Some(Given { value, .. }) if value.value().is_empty() => {
            fail(value, "a query's name cannot be empty")
        }
        _ => Ok(()),
    }
}
