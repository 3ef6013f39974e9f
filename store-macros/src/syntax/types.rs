//! What can be told about a type from how it is written.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::visit::{self, Visit};
use syn::{GenericArgument, Lifetime, PathArguments, PathSegment, Type, TypeReference};

/// Looks through parentheses, and the invisible ones around a `macro_rules!` argument.
pub fn bare(ty: &Type) -> &Type {
    match ty {
        Type::Group(inner) => bare(&inner.elem),
        Type::Paren(inner) => bare(&inner.elem),
        _ => ty,
    }
}

pub fn is_unit(ty: &Type) -> bool {
    matches!(bare(ty), Type::Tuple(tuple) if tuple.elems.is_empty())
}

pub fn last_segment(ty: &Type) -> Option<&PathSegment> {
    match bare(ty) {
        Type::Path(ty) if ty.qself.is_none() => ty.path.segments.last(),
        _ => None,
    }
}

pub fn is_named(ty: &Type, name: &str) -> bool {
    last_segment(ty).is_some_and(|last| last.ident == name)
}

pub fn same(a: &Type, b: &Type) -> bool {
    bare(a).to_token_stream().to_string() == bare(b).to_token_stream().to_string()
}

/// The type arguments of `name<..>`; none for any other type.
pub fn arguments<'a>(ty: &'a Type, name: &str) -> Vec<&'a Type> {
    let last = last_segment(ty).filter(|last| last.ident == name);
    let Some(PathArguments::AngleBracketed(list)) = last.map(|last| &last.arguments) else {
        return Vec::new();
    };
    let as_type = |argument: &'a _| match argument {
        GenericArgument::Type(ty) => Some(ty),
        _ => None,
    };
    list.args.iter().filter_map(as_type).collect()
}

/// The `T` of `Result<T, E>` or `io::Result<T>`. Any other alias is left to the compiler.
pub fn success(ty: &Type) -> Option<&Type> {
    let qualified = matches!(bare(ty), Type::Path(ty) if ty.path.segments.len() > 1);
    match arguments(ty, "Result")[..] {
        [success, _] => Some(success),
        [success] if qualified => Some(success),
        _ => None,
    }
}

/// The `T` of an injected `&T` or `Arc<T>`.
pub fn service(ty: &Type) -> Option<&Type> {
    match bare(ty) {
        Type::Reference(to) if to.mutability.is_none() => Some(bare(&to.elem)),
        _ => arguments(ty, "Arc").first().copied(),
    }
}

/// How a parameter or a return value relates to the value that the store keeps.
pub enum Form<'a> {
    Owned,
    Borrowed(&'a Type),
    OptionBorrowed(&'a Type),
}

pub fn form(ty: &Type) -> Form<'_> {
    fn borrowed(ty: &Type) -> Option<&Type> {
        match bare(ty) {
            Type::Reference(to) if to.mutability.is_none() && !is_forever(to) => {
                Some(bare(&to.elem))
            }
            _ => None,
        }
    }
    let optional = || borrowed(arguments(ty, "Option").first()?).map(Form::OptionBorrowed);
    borrowed(ty).map(Form::Borrowed).or_else(optional).unwrap_or(Form::Owned)
}

/// The type that the store keeps: `String` for `&str`, `Option<T>` for `Option<&T>`.
pub fn owned(ty: &Type) -> TokenStream {
    let to_owned = |target: &Type| match target {
        Type::Slice(syn::TypeSlice { elem, .. }) => quote!(::std::vec::Vec<#elem>),
        _ if is_named(target, "str") => quote!(::std::string::String),
        _ if ["Path", "OsStr", "CStr"].iter().any(|name| is_named(target, name)) => {
            quote!(<#target as ::std::borrow::ToOwned>::Owned)
        }
        _ => quote!(#target),
    };
    match form(ty) {
        Form::Owned => quote!(#ty),
        Form::Borrowed(target) => to_owned(target),
        Form::OptionBorrowed(target) => {
            let inner = to_owned(target);
            quote!(::core::option::Option<#inner>)
        }
    }
}

/// Whether [`owned`] gives a type that can be named and borrows nothing.
pub fn can_be_owned(ty: &Type) -> bool {
    let kept = match form(ty) {
        Form::Owned => ty,
        Form::Borrowed(target) | Form::OptionBorrowed(target) => target,
    };
    let mut search = Unownable(matches!(kept, Type::TraitObject(_)));
    search.visit_type(kept);
    !search.0
}

pub fn is_owned(ty: &Type) -> bool {
    matches!(form(ty), Form::Owned) && can_be_owned(ty)
}

fn is_forever(reference: &TypeReference) -> bool {
    reference.lifetime.as_ref().is_some_and(|lifetime| lifetime.ident == "static")
}

struct Unownable(bool);

impl Visit<'_> for Unownable {
    fn visit_type(&mut self, ty: &Type) {
        match ty {
            Type::Reference(to) if !is_forever(to) => self.0 = true,
            Type::ImplTrait(_) | Type::Infer(_) => self.0 = true,
            // These bind their own lifetimes, as in `fn(&str)` and `dyn Fn(&str)`.
            Type::FnPtr(_) | Type::TraitObject(_) => {}
            _ => visit::visit_type(self, ty),
        }
    }

    fn visit_lifetime(&mut self, lifetime: &Lifetime) {
        self.0 |= lifetime.ident != "static";
    }
}
