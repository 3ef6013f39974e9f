//! Questions about Rust syntax that several stages ask.

pub mod attrs;
pub mod duration;
pub mod editor;
pub mod groups;
pub mod items;
pub mod site;
pub mod tokens;
pub mod types;

use syn::ext::IdentExt;
use syn::{Expr, Member, ReceiverKind, Signature};

/// How a method borrows `self`.
#[derive(Clone, Copy, PartialEq)]
pub enum Borrow {
    Shared,
    Mutable,
}

/// `None` without a receiver, or with one that is not a plain reference.
pub fn self_borrow(sig: &Signature) -> Option<Borrow> {
    let mutable = match &sig.receiver()?.kind {
        ReceiverKind::Reference(_, _, mutability) => mutability.is_some(),
        ReceiverKind::Typed(_, ty) => match types::bare(ty) {
            syn::Type::Reference(to) if types::is_named(&to.elem, "Self") => {
                to.mutability.is_some()
            }
            _ => return None,
        },
        _ => return None,
    };
    Some(if mutable { Borrow::Mutable } else { Borrow::Shared })
}

/// A field's name without `r#`, or its position.
pub fn member_name(member: &Member) -> String {
    match member {
        Member::Named(ident) => ident.unraw().to_string(),
        Member::Unnamed(position) => position.index.to_string(),
    }
}

/// Looks through parentheses, and the invisible ones around a `macro_rules!` argument.
pub fn bare_expr(expr: &Expr) -> &Expr {
    match expr {
        Expr::Group(inner) => bare_expr(&inner.expr),
        Expr::Paren(inner) => bare_expr(&inner.expr),
        _ => expr,
    }
}

/// The fields of a struct, or of every variant in turn.
pub fn all_fields(data: &mut syn::Data) -> Vec<&mut syn::Field> {
    match data {
        syn::Data::Struct(data) => data.fields.iter_mut().collect(),
        syn::Data::Enum(data) => data.variants.iter_mut().flat_map(|v| &mut v.fields).collect(),
        syn::Data::Union(_) => Vec::new(),
    }
}
