//! Gives each `ctx.update(|s| ..)` and undo closure of an asynchronous handler its own mask.
//!
//! Scopes are read from syntax, but the edit is made to tokens, so that the rest of the body stays
//! as it came. A number on each call, in a copy of the body, ties the two together.

use std::collections::HashMap;

use proc_macro2::{Delimiter, Group, Ident, Literal, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Expr, ExprClosure, ExprMethodCall, Pat, Type};

use super::known::{self, Imports};
use super::masks::{self, Mask, Masks, Touched};
use super::{contexts, patterns, shadows};
use crate::syntax::items::Method;
use crate::syntax::tokens::is_punct;
use crate::syntax::{bare_expr, groups, tokens, types};

/// What one call writes.
pub struct Written {
    pub own: Mask,
    /// The second state of `update_with`, if its type is given.
    pub other: Option<(Type, Mask)>,
}

const WRITERS: [&str; 5] =
    ["update", "update_with", "on_cancel", "unless_successful", "optimistic"];

/// `narrow` gives what goes before the name of a writing method. A call left alone writes everything.
pub fn narrow_writes(
    handler: &mut Method,
    context: &Ident,
    masks: &Masks,
    narrow: &dyn Fn(&Written, &Ident) -> TokenStream,
) {
    if !masks.is_as_written() || known::attributes(&handler.attrs).is_none() {
        return;
    }
    let edits = edits(&handler.body, context, masks).unwrap_or_default();
    let edit = |number, name: &Ident, arguments: &Group| match edits.get(&number)? {
        Ok(written) => {
            let narrow = narrow(written, name);
            Some(quote!(#narrow #name #arguments))
        }
        // In place of the closure, so that the compiler has nothing to add.
        Err(error) => {
            let error = error.to_compile_error();
            Some(quote!(#name(#error)))
        }
    };
    if let Some(body) = edit_calls(&handler.body, &mut 0, &edit) {
        handler.body = body;
    }
}

/// By the number of the call.
fn edits(
    body: &Group,
    context: &Ident,
    masks: &Masks,
) -> Option<HashMap<usize, syn::Result<Written>>> {
    let numbered = edit_calls(body, &mut 0, &|number, name, arguments| {
        let number = Literal::usize_unsuffixed(number);
        Some(quote!(#name::<#number> #arguments))
    })?;
    let statements = |input: ParseStream| {
        Attribute::parse_inner(input)?;
        syn::Block::parse_within(input)
    };
    let statements = statements.parse2(numbered.stream()).ok()?;
    let imports = Imports::of(&statements);
    let mut edits = HashMap::new();
    contexts::calls(&statements, context, &imports, &mut |call| {
        let Some(number) = number_of(call) else { return };
        let written = mask_of(call, masks, &imports)
            .and_then(|own| Ok(Written { own, other: other_state(call, &imports)? }));
        if !matches!(written, Ok(Written { own: Mask::Everything, other: None })) {
            edits.insert(number, written);
        }
    });
    Some(edits)
}

fn number_of(call: &ExprMethodCall) -> Option<usize> {
    let number = call.turbofish.as_ref().filter(|_| is_writer(&call.method))?;
    number.args.to_token_stream().to_string().parse().ok()
}

fn is_writer(name: &Ident) -> bool {
    WRITERS.iter().any(|writer| name == writer)
}

fn mask_of(call: &ExprMethodCall, masks: &Masks, imports: &Imports) -> syn::Result<Mask> {
    // The second argument of `optimistic` sees only what the first one finds.
    let arguments = if call.method == "optimistic" { 2 } else { 1 };
    match call.args.first().filter(|_| call.args.len() == arguments).map(bare_expr) {
        Some(Expr::Closure(ExprClosure { asyncness: Some(asyncness), .. })) => {
            let message = "the state cannot be held across an `.await`; await first, then update: \
                           `let value = ...await; ctx.update(|s| ..)`";
            Err(syn::Error::new(asyncness.span, message))
        }
        Some(Expr::Closure(closure)) => Ok(closure_mask(closure, call, masks, imports)),
        Some(Expr::Path(function)) if function.qself.is_none() && call.method != "update_with" => {
            match &function.path.segments.iter().collect::<Vec<_>>()[..] {
                [owner, method] if owner.ident == "Self" => {
                    Ok(masks.of_name(&method.ident.unraw().to_string()))
                }
                _ => Ok(Mask::Everything),
            }
        }
        _ => Ok(Mask::Everything),
    }
}

fn other_state(call: &ExprMethodCall, imports: &Imports) -> syn::Result<Option<(Type, Mask)>> {
    let closure = call.args.first().filter(|_| call.method == "update_with").map(bare_expr);
    let Some(Expr::Closure(closure)) = closure else { return Ok(None) };
    let Some(Pat::Type(typed)) = closure.inputs.iter().nth(1) else { return Ok(None) };
    let Some(state) = types::borrowed_mutably(&typed.ty) else { return Ok(None) };
    if types::is_named(state, "Self") {
        let message =
            "this is the handler's own state, which the first parameter has; use `ctx.update`";
        return Err(syn::Error::new_spanned(state, message));
    }
    let variable = patterns::variable(&typed.pat).filter(|_| !tokens::mentions(state, "_"));
    Ok(variable.map(|variable| {
        (state.clone(), masks::of_other(closure.body.to_token_stream(), &variable, imports))
    }))
}

fn closure_mask(
    closure: &ExprClosure,
    call: &ExprMethodCall,
    masks: &Masks,
    imports: &Imports,
) -> Mask {
    let states = if call.method == "update_with" { 2 } else { 1 };
    let pattern = match closure.inputs.first().filter(|_| closure.inputs.len() == states) {
        Some(Pat::Type(typed)) => &*typed.pat,
        Some(pattern) => pattern,
        None => return Mask::Everything,
    };
    if let Pat::Wild(_) = pattern {
        return Mask::Fields(Touched::default());
    }
    let Some(variable) = patterns::variable(pattern) else {
        return patterns::fields(pattern).map_or(Mask::Everything, |it| Mask::Fields(it.into()));
    };
    let mut unshadowed = (*closure.body).clone();
    let is_cut = shadows::cut(&mut unshadowed, &variable)
        && shadows::is_written_out(call.paren_token.span.join());
    let body = if is_cut { &unshadowed } else { &closure.body };
    masks.of_closure(body.to_token_stream(), &variable, imports)
}

/// Offers `edit` the number, name and arguments of each `.update(..)` and its like, to replace the
/// last two. `None` if it replaced none, so that only the groups around an edit are taken apart.
fn edit_calls(
    group: &Group,
    count: &mut usize,
    edit: &dyn Fn(usize, &Ident, &Group) -> Option<TokenStream>,
) -> Option<Group> {
    let (mut tokens, mut is_edited) = (Vec::new(), false);
    for token in group.stream() {
        let TokenTree::Group(mut inner) = token else {
            tokens.push(token);
            continue;
        };
        if let Some(edited) = edit_calls(&inner, count, edit) {
            (inner, is_edited) = (edited, true);
        }
        if let [.., dot, TokenTree::Ident(name)] = &tokens[..]
            && is_punct(Some(dot), '.')
            && inner.delimiter() == Delimiter::Parenthesis
            && is_writer(name)
        {
            *count += 1;
            if let Some(call) = edit(*count, name, &inner) {
                tokens.pop();
                tokens.extend(call);
                is_edited = true;
                continue;
            }
        }
        tokens.push(inner.into());
    }
    is_edited.then(|| groups::rebuilt(group, &tokens))
}
