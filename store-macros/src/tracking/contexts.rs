//! Finds the method calls of an asynchronous handler that are sure to be on its `Ctx`.

use proc_macro2::{TokenStream, TokenTree};
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{Expr, ExprMethodCall, Ident, Pat, Stmt, Token, token};

use super::known::{self, Imports};
use super::patterns;
use crate::syntax::{bare_expr, tokens};

/// Shows `found` each call on the parameter `context`, or on a clone of it.
pub fn calls(
    body: &[Stmt],
    context: &Ident,
    imports: &Imports,
    found: &mut dyn FnMut(&ExprMethodCall),
) {
    let mut search = Search { contexts: vec![context.unraw().to_string()], imports, found };
    for statement in body {
        search.visit_stmt(statement);
    }
}

struct Search<'a> {
    /// The names that are sure to mean the context here.
    contexts: Vec<String>,
    imports: &'a Imports,
    found: &'a mut dyn FnMut(&ExprMethodCall),
}

impl Search<'_> {
    fn scoped(&mut self, visit: impl FnOnce(&mut Self)) {
        let outside = self.contexts.clone();
        visit(self);
        self.contexts = outside;
    }

    fn is_context(&self, expr: &Expr) -> bool {
        match bare_expr(expr) {
            Expr::Path(path) => (path.path.get_ident())
                .is_some_and(|name| self.contexts.contains(&name.unraw().to_string())),
            Expr::Reference(to) => self.is_context(&to.expr),
            Expr::MethodCall(call) => call.method == "clone" && self.is_context(&call.receiver),
            Expr::Call(call) => {
                let Expr::Path(function) = &*call.func else { return false };
                let path = known::segments(&function.path);
                (path == ["Ctx", "clone"] || path == ["Clone", "clone"])
                    && call.args.first().is_some_and(|original| self.is_context(original))
            }
            _ => false,
        }
    }

    fn forget_what_a_macro_may_bind(&mut self, arguments: &TokenStream) {
        self.contexts.retain(|name| !may_bind(arguments.clone(), name));
    }
}

fn may_bind(arguments: TokenStream, name: &str) -> bool {
    let arguments: Vec<_> = arguments.into_iter().collect();
    arguments.iter().enumerate().any(|(at, token)| match token {
        TokenTree::Group(group) => may_bind(group.stream(), name),
        _ => tokens::is_ident(Some(token), name) && !tokens::is_punct(arguments.get(at + 1), '.'),
    })
}

impl<'ast> Visit<'ast> for Search<'_> {
    fn visit_expr_method_call(&mut self, call: &ExprMethodCall) {
        if self.is_context(&call.receiver) {
            (self.found)(call);
        }
        visit::visit_expr_method_call(self, call);
    }

    fn visit_local(&mut self, local: &syn::Local) {
        let mut is_context = false;
        if let Some(init) = &local.init {
            self.visit_local_init(init);
            is_context = local.attrs.is_empty() && self.is_context(&init.expr);
        }
        self.visit_pat(&local.pat);
        self.contexts.extend(patterns::variable(&local.pat).filter(|_| is_context));
    }

    fn visit_pat(&mut self, pattern: &Pat) {
        match pattern {
            Pat::Ident(binding) => self.contexts.retain(|name| binding.ident.unraw() != name),
            Pat::Macro(call) => self.forget_what_a_macro_may_bind(&call.mac.tokens),
            _ => {}
        }
        visit::visit_pat(self, pattern);
    }

    fn visit_stmt_macro(&mut self, statement: &syn::StmtMacro) {
        if self.imports.knows(&known::segments(&statement.mac.path)) {
            self.visit_macro(&statement.mac);
        } else {
            self.forget_what_a_macro_may_bind(&statement.mac.tokens);
        }
    }

    // Other macros may print their arguments, and an edit would show.
    fn visit_macro(&mut self, call: &syn::Macro) {
        let path = known::segments(&call.path);
        match path.last().filter(|_| self.imports.knows(&path)).map(String::as_str) {
            Some("select" | "select_biased") => {
                for branch in call.parse_body_with(branches).unwrap_or_default() {
                    branch.inputs.iter().for_each(|input| self.visit_expr(input));
                    self.scoped(|this| {
                        branch.pattern.iter().for_each(|pattern| this.visit_pat(pattern));
                        this.visit_expr(&branch.handler);
                    });
                }
            }
            Some("join" | "try_join") => {
                let futures = call.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated);
                futures.iter().flatten().for_each(|future| self.visit_expr(future));
            }
            _ => {}
        }
    }

    fn visit_block(&mut self, block: &syn::Block) {
        self.scoped(|this| visit::visit_block(this, block));
    }

    fn visit_expr_closure(&mut self, closure: &syn::ExprClosure) {
        self.scoped(|this| visit::visit_expr_closure(this, closure));
    }

    fn visit_arm(&mut self, arm: &syn::Arm) {
        self.scoped(|this| visit::visit_arm(this, arm));
    }

    // A nested item has neither the context nor our `Self`, but a macro it defines may bind.
    fn visit_item(&mut self, item: &syn::Item) {
        if let syn::Item::Macro(definition) = item {
            self.forget_what_a_macro_may_bind(&definition.mac.tokens);
        }
    }
}

/// `pattern = future, if condition => handler` in tokio's or futures' `select!`.
struct Branch {
    /// `None` for `else`, `default` and `complete`.
    pattern: Option<Pat>,
    inputs: Vec<Expr>,
    handler: Expr,
}

fn branches(input: ParseStream) -> syn::Result<Vec<Branch>> {
    if input.peek2(Token![;]) {
        let (_biased, _): (Ident, Token![;]) = (input.parse()?, input.parse()?);
    }
    let mut branches = Vec::new();
    while !input.is_empty() {
        let (mut pattern, mut inputs) = (None, Vec::new());
        if input.peek2(Token![=>]) {
            Ident::parse_any(input)?;
        } else {
            pattern = Some(Pat::parse_multi(input)?);
            input.parse::<Token![=]>()?;
            inputs.push(input.parse()?);
            if input.parse::<Option<Token![,]>>()?.is_some() {
                input.parse::<Token![if]>()?;
                inputs.push(input.parse()?);
            }
        }
        input.parse::<Token![=>]>()?;
        let is_block = input.peek(token::Brace);
        let handler = if is_block { Expr::Block(input.parse()?) } else { input.parse()? };
        input.parse::<Option<Token![,]>>()?;
        branches.push(Branch { pattern, inputs, handler });
    }
    Ok(branches)
}
