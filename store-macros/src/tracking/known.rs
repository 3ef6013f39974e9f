//! The macros and attributes that are known to add no reads or writes of their own.

use std::collections::HashSet;

use proc_macro2::{TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Attribute, Meta, Stmt, UseTree};

use crate::syntax::{attrs, tokens};

const STD: &str = "assert assert_eq assert_ne dbg debug_assert debug_assert_eq debug_assert_ne \
    eprint eprintln format format_args matches panic print println todo unimplemented unreachable \
    vec write writeln";
const TRACING: &str = "debug debug_span error error_span event info info_span span trace \
    trace_span warn warn_span";
const BUILT_IN: &str = "allow cfg cold deny deprecated doc expect forbid inline must_use \
    track_caller warn";
const ERRORS: &str = "anyhow bail ensure eyre format_err";
const FUTURES: &str = "join select select_biased try_join";
/// The crates that have each list of macros.
const MACROS: [(&str, &str); 5] = [
    ("std core alloc", STD),
    ("tracing log", TRACING),
    ("anyhow eyre", ERRORS),
    ("tokio futures futures_util", FUTURES),
    ("serde_json", "json"),
];

fn lists(list: &str, name: &str) -> bool {
    list.split(' ').any(|listed| listed == name)
}

fn is_known(path: &[String]) -> bool {
    MACROS.iter().any(|(crates, macros)| match path {
        [name] => lists(macros, name),
        [krate, name] => lists(crates, krate) && lists(macros, name),
        _ => false,
    })
}

pub fn segments(path: &syn::Path) -> Vec<String> {
    path.segments.iter().map(|segment| segment.ident.to_string()).collect()
}

/// What one body defines or imports.
#[derive(Default)]
pub struct Imports {
    /// Any of them may hide a known macro.
    names: HashSet<String>,
    /// It imports all of a module.
    has_glob: bool,
    /// A method call may find a trait here that it would not find beside the block.
    pub may_add_traits: bool,
}

impl Imports {
    pub fn of(body: &[Stmt]) -> Self {
        let mut imports = Self::default();
        for statement in body {
            imports.visit_stmt(statement);
        }
        imports
    }

    /// Whether the macro at `path` can be trusted in this body.
    pub fn knows(&self, path: &[String]) -> bool {
        let may_be_hidden = self.has_glob && path.len() == 1;
        is_known(path) && !may_be_hidden && !self.names.contains(&path[0])
    }
}

impl Visit<'_> for Imports {
    fn visit_item_macro(&mut self, item: &syn::ItemMacro) {
        self.names.extend(item.ident.as_ref().map(ToString::to_string));
        self.may_add_traits = true;
    }

    fn visit_item_trait(&mut self, item: &syn::ItemTrait) {
        self.may_add_traits = true;
        visit::visit_item_trait(self, item);
    }

    fn visit_stmt_macro(&mut self, statement: &syn::StmtMacro) {
        self.may_add_traits |= !is_known(&segments(&statement.mac.path));
        self.visit_macro(&statement.mac);
    }

    // The arguments are not parsed, and may hold blocks with imports of their own.
    fn visit_macro(&mut self, call: &syn::Macro) {
        if ["use", "trait"].iter().any(|keyword| tokens::mentions(&call.tokens, keyword)) {
            self.may_add_traits = true;
        }
    }

    fn visit_use_tree(&mut self, tree: &UseTree) {
        match tree {
            UseTree::Path(parent) if imports_variants(parent) => return,
            UseTree::Name(syn::UseName { ident })
            | UseTree::Rename(syn::UseRename { rename: ident, .. }) => {
                self.names.insert(ident.to_string());
            }
            UseTree::Glob(_) => self.has_glob = true,
            _ => return visit::visit_use_tree(self, tree),
        }
        self.may_add_traits = true;
    }
}

/// Whether this is `Enum::*`.
fn imports_variants(parent: &syn::UsePath) -> bool {
    let is_type = parent.ident.to_string().starts_with(char::is_uppercase);
    is_type && matches!(*parent.tree, UseTree::Glob(_))
}

/// The user's code that these attributes add to a body; `None` if one could add anything.
pub fn attributes(attributes: &[Attribute]) -> Option<TokenStream> {
    attrs::applied(attributes).iter().map(|attr| added_code(&attr.meta)).collect()
}

fn added_code(meta: &Meta) -> Option<TokenStream> {
    let path = segments(meta.path());
    match path.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [name] if lists(BUILT_IN, name) => Some(TokenStream::new()),
        ["rustfmt" | "clippy" | "diagnostic", _] => Some(TokenStream::new()),
        ["instrument"] | ["tracing", "instrument"] => Some(instrument_code(meta)),
        _ => None,
    }
}

/// The arguments of `#[instrument]` may hold expressions, except for the names in `skip(..)`.
fn instrument_code(meta: &Meta) -> TokenStream {
    let Meta::List(list) = meta else { return TokenStream::new() };
    let mut code = Vec::new();
    for token in list.tokens.clone() {
        if !(matches!(token, TokenTree::Group(_)) && tokens::is_ident(code.last(), "skip")) {
            code.push(token);
        }
    }
    quote::quote!({ #(#code)* })
}
