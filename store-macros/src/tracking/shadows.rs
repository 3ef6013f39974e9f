//! Cuts out the parts of a closure in which its parameter's name means another variable.

use proc_macro2::{Span, TokenStream};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Pat, Stmt};

use super::patterns::binds;

/// Whether equal names in the parentheses at `span` are equal to the compiler. They may not be if
/// a macro put some of them there.
pub fn is_written_out(span: Span) -> bool {
    span.source_text().is_some_and(|text| text.starts_with('(') && !text.contains('$'))
}

/// Leaves `body` fit for scanning, not for printing. Gives whether it cut anything.
pub fn cut(body: &mut Expr, name: &str) -> bool {
    let mut cut = Cut { name, has_cut: false };
    cut.visit_expr_mut(body);
    cut.has_cut
}

struct Cut<'a> {
    name: &'a str,
    has_cut: bool,
}

impl Cut<'_> {
    /// Blanks the pattern if it binds the name, and tells whether it did.
    fn unbind(&mut self, pattern: &mut Pat) -> bool {
        let is_bound = binds(pattern, self.name);
        if is_bound {
            *pattern = Pat::Verbatim(TokenStream::new());
            self.has_cut = true;
        }
        is_bound
    }
}

impl VisitMut for Cut<'_> {
    fn visit_expr_closure_mut(&mut self, closure: &mut syn::ExprClosure) {
        if closure.inputs.iter_mut().any(|input| self.unbind(input)) {
            *closure.body = Expr::PLACEHOLDER;
        }
        visit_mut::visit_expr_closure_mut(self, closure);
    }

    fn visit_arm_mut(&mut self, arm: &mut syn::Arm) {
        if self.unbind(&mut arm.pat) {
            *arm.body = Expr::PLACEHOLDER;
        }
        visit_mut::visit_arm_mut(self, arm);
    }

    fn visit_expr_for_loop_mut(&mut self, each: &mut syn::ExprForLoop) {
        if self.unbind(&mut each.pat) {
            each.body.stmts.clear();
        }
        visit_mut::visit_expr_for_loop_mut(self, each);
    }

    fn visit_expr_if_mut(&mut self, branch: &mut syn::ExprIf) {
        if let Expr::Let(condition) = &mut *branch.cond
            && self.unbind(&mut condition.pat)
        {
            branch.then_branch.stmts.clear();
        }
        visit_mut::visit_expr_if_mut(self, branch);
    }

    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        let shadow = block.stmts.iter_mut().position(|statement| match statement {
            Stmt::Local(local) => local.attrs.is_empty() && self.unbind(&mut local.pat),
            _ => false,
        });
        if let Some(position) = shadow {
            block.stmts.truncate(position + 1);
        }
        visit_mut::visit_block_mut(self, block);
    }
}
