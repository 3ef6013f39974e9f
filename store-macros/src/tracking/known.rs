//! The macros and attributes that are known to add no reads or writes of their own.

use std::collections::HashSet;
use std::rc::Rc;

use proc_macro2::{TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Attribute, Meta};

use crate::syntax::{attrs, tokens};

const STD: &str = "assert assert_eq assert_ne dbg debug_assert debug_assert_eq debug_assert_ne \
    eprint eprintln format format_args matches panic print println todo unimplemented unreachable \
    vec write writeln";
const TRACING: &str = "debug debug_span error error_span event info info_span span trace \
    trace_span warn warn_span";
const BUILT_IN: &str = "allow cfg cold deny deprecated doc expect forbid inline must_use \
    track_caller warn";

const GLOB: &str = "*";

fn lists(list: &str, name: &str) -> bool {
    list.split(' ').any(|listed| listed == name)
}

/// The function-like macros that can be trusted in one body.
#[derive(Clone, Default)]
pub struct Macros {
    /// Names that the body defines or imports, which may hide a known macro.
    redefined: Rc<HashSet<String>>,
}

impl Macros {
    pub fn within(body: &syn::Block) -> Self {
        let mut names = Names::default();
        names.visit_block(body);
        Self { redefined: Rc::new(names.0) }
    }

    pub fn is_known(&self, path: &[String]) -> bool {
        match path {
            [first, ..] if self.redefined.contains(first) => false,
            [_] if self.redefined.contains(GLOB) => false,
            [name] => lists(STD, name) || lists(TRACING, name),
            [krate, name] if lists("std core alloc", krate) => lists(STD, name),
            [krate, name] if lists("tracing log", krate) => lists(TRACING, name),
            _ => false,
        }
    }
}

#[derive(Default)]
struct Names(HashSet<String>);

impl Visit<'_> for Names {
    fn visit_item_macro(&mut self, item: &syn::ItemMacro) {
        self.0.extend(item.ident.as_ref().map(ToString::to_string));
    }

    fn visit_use_tree(&mut self, tree: &syn::UseTree) {
        match tree {
            syn::UseTree::Name(syn::UseName { ident })
            | syn::UseTree::Rename(syn::UseRename { rename: ident, .. }) => {
                self.0.insert(ident.to_string());
            }
            syn::UseTree::Glob(_) => _ = self.0.insert(GLOB.to_owned()),
            _ => visit::visit_use_tree(self, tree),
        }
    }
}

/// The user's code that these attributes add to a body; `None` if one could add anything.
pub fn attributes(attributes: &[Attribute]) -> Option<TokenStream> {
    attrs::applied(attributes).iter().map(|attr| added_code(&attr.meta)).collect()
}

fn added_code(meta: &Meta) -> Option<TokenStream> {
    let path: Vec<_> =
        meta.path().segments.iter().map(|segment| segment.ident.to_string()).collect();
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
