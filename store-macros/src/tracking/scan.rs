//! Classifies every appearance of the state's variable in a body.
//!
//! It works on tokens, so macro arguments need no second reader, and syntax that it does not
//! understand can only widen the result: an appearance is a field, a call, or the whole state.

use std::collections::BTreeSet;

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use syn::Pat;
use syn::ext::IdentExt;
use syn::parse::Parser;

use super::known::Imports;
use super::patterns;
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
    pub form: Form,
}

pub enum Form {
    /// `Self::name(self)`.
    Path,
    /// `self.name(..)`, with its arguments.
    Method(Group),
    /// `self.name::<T>(..)`.
    Turbofish,
}

/// `None` if the body can reach the whole state.
pub fn uses(body: TokenStream, variable: &str, imports: &Imports) -> Option<Uses> {
    let mut scan = Scan { variable, imports, uses: Uses::default() };
    scan.tokens(&body.into_iter().collect::<Vec<_>>())?;
    Some(scan.uses)
}

struct Scan<'a> {
    variable: &'a str,
    imports: &'a Imports,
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
                    match destructured(before, after) {
                        Some(fields) => self.uses.fields.extend(fields),
                        None => self.access(after)?,
                    }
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
        let form = match rest.first() {
            // What `macro_rules!` put there may be the arguments of a call, or the block of an `if`.
            Some(TokenTree::Group(next)) if next.delimiter() == Delimiter::None => return None,
            Some(TokenTree::Group(next)) if next.delimiter() == Delimiter::Parenthesis => {
                Some(Form::Method(next.clone()))
            }
            _ => starts_with_colons(rest).then_some(Form::Turbofish),
        };
        match (form, member) {
            (Some(form), TokenTree::Ident(_)) => self.uses.calls.push(Call { name, form }),
            _ => _ = self.uses.fields.insert(name),
        }
        Some(())
    }

    fn group(&mut self, before: &[TokenTree], group: &Group) -> Option<()> {
        if let Some(path) = macro_path(before).filter(|path| !self.imports.knows(path)) {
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
                self.uses.calls.push(Call { name: name.unraw().to_string(), form: Form::Path });
                self.tokens(&inside[1..])
            }
            _ => self.tokens(&inside),
        }
    }
}

/// The fields that `let Self { a, .. } = self;` binds, if the variable is the end of that.
fn destructured(before: &[TokenTree], after: &[TokenTree]) -> Option<BTreeSet<String>> {
    if !is_punct(after.first(), ';') {
        return None;
    }
    let equals = before.iter().rposition(|token| is_punct(Some(token), '='))?;
    let start = before[..equals].iter().rposition(|token| is_ident(Some(token), "let"))?;
    // A second `*` would go through `Deref`.
    let operators: String = before[equals + 1..].iter().map(ToString::to_string).collect();
    if !["", "*", "&*", "&mut*"].contains(&operators.as_str()) {
        return None;
    }
    let pattern = before[start + 1..equals].iter().cloned().collect();
    patterns::fields(&Pat::parse_single.parse2(pattern).ok()?)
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
