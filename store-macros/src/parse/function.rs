//! The signature of a selector, a handler or a hook.

use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Attribute, Expr, FnArg, Pat, PatType, Signature, parse_quote};

use super::{MARKS, expect_no_options, name_of, take_secret};
use crate::errors::Errors;
use crate::model::{Function, Param, Source};
use crate::syntax::items::Method;
use crate::syntax::{attrs, tokens, types};

/// Whether this function can only be inside an impl block.
pub fn is_method(sig: &Signature) -> bool {
    sig.receiver().is_some() || tokens::mentions(sig, "Self")
}

pub fn function(index: usize, method: &mut Method, errors: &mut Errors) -> Function {
    let may_take_context = method.sig.asyncness.is_some() && method.sig.receiver().is_none();
    let params: Vec<_> = typed_inputs(&mut method.sig)
        .enumerate()
        .map(|(position, input)| param(input, may_take_context && position == 0, errors))
        .collect();
    let selected = params.iter().filter_map(|param| match &param.source {
        Source::Select(selector) => Some(&**selector),
        _ => None,
    });
    count_as_uses(selected, method);
    Function {
        index,
        attrs: method.attrs.clone(),
        vis: method.vis.clone(),
        sig: method.sig.clone(),
        params,
        error: None,
        is_repaired: method.is_repaired,
    }
}

/// Keeps the compiler from calling a parameter unused that one of these expressions uses.
pub fn count_as_uses<'a>(exprs: impl IntoIterator<Item = &'a Expr>, method: &mut Method) {
    // An `expect` of the user's would no longer be met.
    let expects = |attrs: &[Attribute]| attrs::named(attrs, "expect").next().is_some();
    if expects(&method.attrs) {
        return;
    }
    for expr in exprs {
        for input in typed_inputs(&mut method.sig).filter(|input| !expects(&input.attrs)) {
            let Pat::Ident(binding) = &*input.pat else { continue };
            let name = binding.ident.unraw().to_string();
            let is_unused = || !name.starts_with('_') && !tokens::mentions(&method.body, &name);
            if tokens::mentions(expr, &name) && is_unused() {
                input.attrs.push(parse_quote!(#[allow(unused_variables)]));
            }
        }
    }
}

/// Reports the marked parameters of a method that has no role.
pub fn refuse_marks(method: &mut Method, errors: &mut Errors) {
    // Another macro on the method may have a `#[write]` of its own.
    let is_plain = method.attrs.iter().all(|attr| attr.path().is_ident("doc"));
    let names = [MARKS, if is_plain { &["write"] } else { &[] }].concat();
    let marks: Vec<_> = typed_inputs(&mut method.sig)
        .flat_map(|input| attrs::take(&mut input.attrs, &names))
        .collect();
    if let Some(mark) = marks.first() {
        let name = name_of(mark);
        errors.at(
            mark,
            format!(
                "`#[{name}]` does nothing on an ordinary method; mark the method `#[action]` or \
                 `#[selector]`"
            ),
        );
    }
}

fn typed_inputs(sig: &mut Signature) -> impl Iterator<Item = &mut PatType> {
    sig.inputs.iter_mut().filter_map(|input| match input {
        FnArg::Typed(input) => Some(input),
        FnArg::Receiver(_) => None,
    })
}

fn param(input: &mut PatType, in_context_position: bool, errors: &mut Errors) -> Param {
    let name = match &*input.pat {
        Pat::Ident(binding) => Some(binding.ident.clone()),
        _ => None,
    };
    let secret = take_secret(&mut input.attrs, errors);
    let marks = attrs::take(&mut input.attrs, &["inject", "select", "write"]);
    if let Some(second) = marks.get(1) {
        errors.at(
            second,
            "a parameter has one source; keep one of `#[inject]`, `#[select(..)]` and `#[write]`",
        );
    }
    if let Some(cfg) = attrs::named(&input.attrs, "cfg").next() {
        errors.at(cfg, "`#[cfg]` cannot go on this parameter; put it on the whole function");
    }
    // The name recognises a context whose type goes by an alias.
    let named_ctx = name.as_ref().is_some_and(|name| name == "ctx" || name == "_ctx");
    let source = match marks.first() {
        Some(mark) => marked_source(mark, errors),
        None if is_context(&input.ty) || (in_context_position && named_ctx) => Source::Context,
        None => Source::Plain,
    };
    Param { name, pattern: input.pat.span(), ty: (*input.ty).clone(), source, secret }
}

fn is_context(ty: &syn::Type) -> bool {
    match types::bare(ty) {
        syn::Type::Reference(to) => is_context(&to.elem),
        ty => !types::arguments(ty, "Ctx").is_empty(),
    }
}

fn marked_source(mark: &Attribute, errors: &mut Errors) -> Source {
    if name_of(mark) != "select" {
        expect_no_options(mark, errors);
        return if name_of(mark) == "inject" { Source::Inject } else { Source::Write };
    }
    Source::Select(mark.parse_args().unwrap_or_else(|_| {
        errors.at(mark, "name one selector, as in `#[select(Heroes::COUNT)]`");
        Box::new(syn::Expr::PLACEHOLDER)
    }))
}
