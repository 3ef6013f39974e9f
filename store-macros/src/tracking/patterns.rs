//! What a pattern binds, and which fields it takes apart.

use std::collections::BTreeSet;

use syn::ext::IdentExt;
use syn::visit::{self, Visit};
use syn::{Attribute, Expr, Pat};

use crate::syntax::member_name;

/// The fields that `Self { a, b: _, .. }` or `Self(a, _)` binds. `None` for any other pattern.
pub fn fields(pattern: &Pat) -> Option<BTreeSet<String>> {
    match pattern {
        Pat::Struct(pattern) => {
            let bound = pattern.fields.iter().filter(|field| !matches!(*field.pat, Pat::Wild(_)));
            Some(bound.map(|field| member_name(&field.member)).collect())
        }
        Pat::TupleStruct(pattern) => {
            let mut fields = BTreeSet::new();
            for (position, element) in pattern.elems.iter().enumerate() {
                match element {
                    Pat::Wild(_) => {}
                    Pat::Rest(_) if position + 1 == pattern.elems.len() => {}
                    // The positions after `..` count from an end that we do not know.
                    Pat::Rest(_) | Pat::Macro(_) => return None,
                    _ => _ = fields.insert(position.to_string()),
                }
            }
            Some(fields)
        }
        _ => None,
    }
}

/// The name that a pattern such as `s` or `mut s` gives to the whole value.
pub fn variable(pattern: &Pat) -> Option<String> {
    match pattern {
        Pat::Ident(binding) if binding.by_ref.is_none() && binding.subpat.is_none() => {
            Some(binding.ident.unraw().to_string())
        }
        _ => None,
    }
}

/// Whether the pattern is sure to bind `name`.
pub fn binds(pattern: &Pat, name: &str) -> bool {
    let mut search = Binding { name, is_found: false, is_conditional: false };
    search.visit_pat(pattern);
    search.is_found && !search.is_conditional
}

struct Binding<'a> {
    name: &'a str,
    is_found: bool,
    is_conditional: bool,
}

impl Visit<'_> for Binding<'_> {
    fn visit_pat_ident(&mut self, binding: &syn::PatIdent) {
        self.is_found |= binding.ident.unraw() == self.name;
        visit::visit_pat_ident(self, binding);
    }

    fn visit_attribute(&mut self, _: &Attribute) {
        self.is_conditional = true;
    }

    // What a guard binds may end with the guard.
    fn visit_expr(&mut self, _: &Expr) {}
}
