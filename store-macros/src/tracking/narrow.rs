//! Gives each `ctx.update(|s| ..)` of an asynchronous handler its closure's own mask.

use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, ExprMethodCall, ImplItemFn, Pat};

use super::{Mask, Masks, known};
use crate::syntax::{bare_expr, tokens};

/// `write_mask` gives the expression for a mask. A call left alone writes everything.
pub fn narrow_updates(
    handler: &mut ImplItemFn,
    context: &Ident,
    masks: &Masks,
    write_mask: &dyn Fn(&BTreeSet<String>) -> TokenStream,
) {
    if masks.as_written && known::attributes(&handler.attrs).is_some() {
        let (context, macros) =
            (context.unraw().to_string(), known::Macros::within(&handler.block));
        Narrow { context, shadowed: false, macros, masks, write_mask }
            .visit_block_mut(&mut handler.block);
    }
}

struct Narrow<'a> {
    context: String,
    /// The context's name may mean something else here.
    shadowed: bool,
    macros: known::Macros,
    masks: &'a Masks,
    write_mask: &'a dyn Fn(&BTreeSet<String>) -> TokenStream,
}

impl Narrow<'_> {
    fn scoped(&mut self, visit: impl FnOnce(&mut Self)) {
        let outside = self.shadowed;
        visit(self);
        self.shadowed = outside;
    }

    fn mask_of(&self, call: &ExprMethodCall) -> Option<Mask> {
        let Expr::Path(receiver) = bare_expr(&call.receiver) else { return None };
        let on_context = !self.shadowed && receiver.path.get_ident()?.unraw() == self.context;
        if !on_context
            || call.method != "update"
            || call.turbofish.is_some()
            || call.args.len() != 1
        {
            return None;
        }
        let Expr::Closure(closure) = bare_expr(call.args.first()?) else { return None };
        let pattern = match closure.inputs.first()? {
            Pat::Type(typed) => &*typed.pat,
            pattern => pattern,
        };
        let variable = match pattern {
            Pat::Ident(binding) if binding.by_ref.is_none() && binding.subpat.is_none() => {
                binding.ident.unraw().to_string()
            }
            Pat::Wild(_) => return Some(Mask::Fields([].into())),
            _ => return None,
        };
        Some(self.masks.of_closure(closure.body.to_token_stream(), &variable, self.macros.clone()))
    }

    /// Whether a macro given these tokens could bind the context's name.
    fn may_bind(&self, arguments: TokenStream) -> bool {
        let arguments: Vec<_> = arguments.into_iter().collect();
        arguments.iter().enumerate().any(|(at, token)| match token {
            TokenTree::Group(group) => self.may_bind(group.stream()),
            _ => {
                tokens::is_ident(Some(token), &self.context)
                    && !tokens::is_punct(arguments.get(at + 1), '.')
            }
        })
    }
}

impl VisitMut for Narrow<'_> {
    fn visit_expr_method_call_mut(&mut self, call: &mut ExprMethodCall) {
        let mask = self.mask_of(call);
        visit_mut::visit_expr_method_call_mut(self, call);
        if let Some(Mask::Fields(names)) = mask {
            call.method = Ident::new("__update", call.method.span());
            call.args.insert(0, Expr::Verbatim((self.write_mask)(&names)));
        }
    }

    fn visit_pat_mut(&mut self, pattern: &mut Pat) {
        self.shadowed |= match pattern {
            Pat::Ident(binding) => binding.ident.unraw() == self.context,
            Pat::Macro(call) => self.may_bind(call.mac.tokens.clone()),
            _ => false,
        };
        visit_mut::visit_pat_mut(self, pattern);
    }

    fn visit_stmt_macro_mut(&mut self, statement: &mut syn::StmtMacro) {
        let path: Vec<_> =
            statement.mac.path.segments.iter().map(|segment| segment.ident.to_string()).collect();
        self.shadowed |=
            !self.macros.is_known(&path) && self.may_bind(statement.mac.tokens.clone());
    }

    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        self.scoped(|this| visit_mut::visit_block_mut(this, block));
    }

    fn visit_expr_closure_mut(&mut self, closure: &mut syn::ExprClosure) {
        self.scoped(|this| visit_mut::visit_expr_closure_mut(this, closure));
    }

    fn visit_arm_mut(&mut self, arm: &mut syn::Arm) {
        self.scoped(|this| visit_mut::visit_arm_mut(this, arm));
    }

    // A nested item has neither the context nor our `Self`, but a macro it defines may bind.
    fn visit_item_mut(&mut self, item: &mut syn::Item) {
        if let syn::Item::Macro(definition) = item {
            self.shadowed |= self.may_bind(definition.mac.tokens.clone());
        }
    }
}
