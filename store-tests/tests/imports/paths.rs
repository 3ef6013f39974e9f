//! Collects the `use` lines of a module and the paths in its code.

use proc_macro2::{Spacing, TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{UseTree, Visibility};

/// Their tokens are code for another crate.
const QUOTING_MACROS: [&str; 4] = ["parse_quote", "parse_quote_spanned", "quote", "quote_spanned"];

/// One leaf of a `use` tree. One inside a function counts for the whole module.
pub struct Use {
    pub path: Vec<String>,
    /// `None` for a glob.
    pub name: Option<String>,
    pub is_reexport: bool,
}

impl Use {
    pub fn crate_alias(name: String) -> Self {
        Self { path: vec!["crate".into()], name: Some(name), is_reexport: false }
    }
}

#[derive(Default)]
pub struct Paths {
    pub uses: Vec<Use>,
    pub mentions: Vec<Vec<String>>,
    /// The variables so far of the current function, which hide items of the same name.
    variables: Vec<String>,
}

impl Paths {
    fn add_use(&mut self, mut path: Vec<String>, tree: &UseTree, is_reexport: bool) {
        let (last, rename) = match tree {
            UseTree::Path(tree) => {
                path.push(tree.ident.to_string());
                return self.add_use(path, &tree.tree, is_reexport);
            }
            UseTree::Group(group) => {
                for tree in &group.items {
                    self.add_use(path.clone(), tree, is_reexport);
                }
                return;
            }
            UseTree::Glob(_) => return self.uses.push(Use { path, name: None, is_reexport }),
            UseTree::Name(leaf) => (&leaf.ident, None),
            UseTree::Rename(leaf) => (&leaf.ident, Some(leaf.rename.to_string())),
        };
        if last != "self" {
            path.push(last.to_string());
        }
        let name = rename.or_else(|| path.last().cloned());
        self.uses.push(Use { path, name, is_reexport });
    }

    fn mention(&mut self, path: Vec<String>) {
        if !matches!(&path[..], [name] if self.variables.contains(name)) {
            self.mentions.push(path);
        }
    }

    /// Finds what looks like a path, since the grammar of a macro's input is unknown.
    fn scan(&mut self, tokens: TokenStream) {
        let tokens = Vec::from_iter(tokens);
        let mut rest = &tokens[..];
        while let [first, after @ ..] = rest {
            rest = after;
            match (first, after) {
                (TokenTree::Group(group), _) => self.scan(group.stream()),
                (TokenTree::Ident(name), [bang, TokenTree::Group(_), after @ ..])
                    if is_punct(bang, '!') && QUOTING_MACROS.iter().any(|known| name == known) =>
                {
                    rest = after;
                }
                // The name of a field or an option.
                (TokenTree::Ident(_), [TokenTree::Punct(next), ..])
                    if ":=".contains(next.as_char()) && next.spacing() == Spacing::Alone => {}
                (TokenTree::Ident(name), _) => {
                    let mut path = vec![name.to_string()];
                    while let [one, two, TokenTree::Ident(name), after @ ..] = rest
                        && is_punct(one, ':')
                        && is_punct(two, ':')
                    {
                        path.push(name.to_string());
                        rest = after;
                    }
                    self.mention(path);
                }
                // A range, whose end may be a path.
                (_, [next, after @ ..]) if is_punct(first, '.') && is_punct(next, '.') => {
                    rest = after;
                }
                // A member, or a variable of a macro.
                (_, [TokenTree::Ident(name), after @ ..])
                    if is_punct(first, '.') || (is_punct(first, '$') && name != "crate") =>
                {
                    rest = after;
                }
                _ => {}
            }
        }
    }
}

fn is_punct(token: &TokenTree, letter: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == letter)
}

impl Visit<'_> for Paths {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        if item.leading_colon.is_none() {
            self.add_use(Vec::new(), &item.tree, !matches!(item.vis, Visibility::Inherited));
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        if path.leading_colon.is_none() {
            self.mention(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        }
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.visit_path(&call.path);
        let name = &call.path.segments.last().expect("a macro has a name").ident;
        if !QUOTING_MACROS.iter().any(|known| name == known) {
            self.scan(call.tokens.clone());
        }
    }

    fn visit_attribute(&mut self, attr: &syn::Attribute) {
        if let syn::Meta::List(list) = &attr.meta {
            self.scan(list.tokens.clone());
        }
    }

    fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
        let name = pattern.ident.to_string();
        if name.starts_with(char::is_uppercase) {
            self.mention(vec![name]);
        } else {
            self.variables.push(name);
        }
        visit::visit_pat_ident(self, pattern);
    }

    fn visit_local(&mut self, local: &syn::Local) {
        // In `let parse = parse(text)`, the variable does not hide the function yet.
        if let Some(init) = &local.init {
            self.visit_local_init(init);
        }
        self.visit_pat(&local.pat);
    }

    fn visit_block(&mut self, block: &syn::Block) {
        let outer = self.variables.len();
        visit::visit_block(self, block);
        self.variables.truncate(outer);
    }

    fn visit_signature(&mut self, signature: &syn::Signature) {
        self.variables.clear();
        visit::visit_signature(self, signature);
    }
}
