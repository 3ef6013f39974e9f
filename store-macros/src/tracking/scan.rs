//! Classifies every appearance of the state's variable in a body.
//!
//! It works on tokens, so macro arguments need no second reader, and syntax that it does not
//! understand can only widen the result: an appearance is a field, a call, or the whole state.

use std::collections::BTreeSet;

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use syn::ext::IdentExt;

use super::known::Macros;
use crate::syntax::tokens::{
    has_word, interpolates, is_ident, is_punct, starts_path, starts_with_colons,
};

#[derive(Default)]
pub struct Uses {
    pub fields: BTreeSet<String>,
    pub calls: Vec<Call>,
}

pub struct Call {
    pub name: String,
    /// Written `Self::name(self)`, not `self.name()`.
    pub by_path: bool,
}

/// `None` if the body can reach the whole state.
pub fn uses(body: TokenStream, variable: &str, macros: Macros) -> Option<Uses> {
    let mut scan = Scan { variable, macros, uses: Uses::default() };
    scan.tokens(&body.into_iter().collect::<Vec<_>>())?;
    Some(scan.uses)
}

struct Scan<'a> {
    variable: &'a str,
    macros: Macros,
    uses: Uses,
}

impl Scan<'_> {
    fn tokens(&mut self, tokens: &[TokenTree]) -> Option<()> {
        for (at, token) in tokens.iter().enumerate() {
            let (before, after) = (&tokens[..at], &tokens[at + 1..]);
            match token {
                TokenTree::Group(group) => self.group(before, group)?,
                TokenTree::Literal(literal) if interpolates(literal, self.variable) => return None,
                TokenTree::Ident(ident)
                    if ident.unraw() == self.variable
                        && starts_path(before)
                        && !starts_with_colons(after) =>
                {
                    self.access(after)?;
                }
                _ => {}
            }
        }
        Some(())
    }

    /// Records what follows the variable.
    fn access(&mut self, after: &[TokenTree]) -> Option<()> {
        let [dot, member, rest @ ..] = after else { return None };
        let name = match member {
            _ if !is_punct(Some(dot), '.') => return None,
            TokenTree::Ident(name) => name.unraw().to_string(),
            // In `self.0.1` the two positions are one float.
            TokenTree::Literal(position) => position.to_string().split('.').next()?.to_owned(),
            _ => return None,
        };
        let called = match rest.first() {
            // What `macro_rules!` put there may be the arguments of a call, or the block of an `if`.
            Some(TokenTree::Group(next)) if next.delimiter() == Delimiter::None => return None,
            Some(TokenTree::Group(next)) => next.delimiter() == Delimiter::Parenthesis,
            _ => starts_with_colons(rest),
        };
        if called && matches!(member, TokenTree::Ident(_)) {
            self.uses.calls.push(Call { name, by_path: false });
        } else {
            self.uses.fields.insert(name);
        }
        Some(())
    }

    fn group(&mut self, before: &[TokenTree], group: &Group) -> Option<()> {
        if let Some(path) = macro_path(before).filter(|path| !self.macros.is_known(path)) {
            // The code that `include!` reads sees the variables around it.
            let includes =
                path.last().is_some_and(|name| name == "include") || names(group, "include");
            return (!includes && !names(group, self.variable)).then_some(());
        }
        let inside: Vec<_> = group.stream().into_iter().collect();
        let passes_state = group.delimiter() == Delimiter::Parenthesis
            && is_ident(inside.first(), self.variable)
            && (inside.len() == 1 || is_punct(inside.get(1), ','));
        match before {
            [.., owner, _, _, TokenTree::Ident(name)]
                if passes_state
                    && is_ident(Some(owner), "Self")
                    && starts_with_colons(&before[before.len() - 3..]) =>
            {
                self.uses.calls.push(Call { name: name.unraw().to_string(), by_path: true });
                self.tokens(&inside[1..])
            }
            _ => self.tokens(&inside),
        }
    }
}

/// Whether the name appears at all: a macro may give `x.name`, `'name` or `"name"` any meaning.
fn names(group: &Group, name: &str) -> bool {
    group.stream().into_iter().any(|token| match &token {
        TokenTree::Group(inner) => names(inner, name),
        TokenTree::Literal(literal) => matches!(syn::Lit::new(literal.clone()),
            syn::Lit::Str(text) if has_word(&text.value(), name)),
        _ => is_ident(Some(&token), name),
    })
}

/// The macro that takes the group after `before`, if one does. Empty if it cannot be read.
fn macro_path(before: &[TokenTree]) -> Option<Vec<String>> {
    const BEFORE_NOT: [&str; 7] = ["if", "while", "match", "return", "break", "in", "mut"];
    let mut rest = match before {
        [.., rules, bang, _]
            if is_ident(Some(rules), "macro_rules") && is_punct(Some(bang), '!') =>
        {
            return Some(Vec::new());
        }
        [rest @ .., bang] if is_punct(Some(bang), '!') => rest,
        _ => return None,
    };
    match rest.last()? {
        TokenTree::Ident(name) if !BEFORE_NOT.iter().any(|keyword| name == keyword) => {}
        TokenTree::Group(path) if path.delimiter() == Delimiter::None => return Some(Vec::new()),
        _ => return None,
    }
    let mut path = Vec::new();
    while let [earlier @ .., TokenTree::Ident(segment)] = rest {
        path.insert(0, segment.to_string());
        match earlier.split_last_chunk::<2>() {
            Some((earlier, colons)) if starts_with_colons(colons) => rest = earlier,
            _ => break,
        }
    }
    Some(path)
}
