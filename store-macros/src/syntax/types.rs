//! What can be told about a type from how it is written.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{GenericArgument, Lifetime, PathArguments, PathSegment, Type, TypeReference};

use super::site::quote;

const PRELUDE: &str = "AsMut AsRef AsyncFn AsyncFnMut AsyncFnOnce Box Clone Copy Default \
    DoubleEndedIterator Drop Eq Err ExactSizeIterator Extend Fn FnMut FnOnce From FromIterator \
    Future Into IntoFuture IntoIterator Iterator None Ok Option Ord PartialEq PartialOrd Result \
    Send Sized Some String Sync ToOwned ToString TryFrom TryInto Unpin Vec";

/// Whether std's prelude has this type, trait or variant.
pub fn is_in_prelude(name: &str) -> bool {
    PRELUDE.contains(name) && PRELUDE.split(' ').any(|listed| listed == name)
}

/// Whether the outermost type is a primitive, a `String`, a `Vec` or an `Option`.
pub fn is_standard(ty: &Type) -> bool {
    let Some(last) = last_segment(ty) else { return false };
    let name = last.ident.to_string();
    let is_integer =
        matches!(name.strip_prefix(['i', 'u']), Some("8" | "16" | "32" | "64" | "128" | "size"));
    is_integer
        || matches!(&*name, "bool" | "char" | "f32" | "f64" | "str" | "Option" | "String" | "Vec")
}

/// Whether it is built from those alone, and so is public, `Clone`, `Debug`, `Send` and `Sync`.
pub fn is_everyday(ty: &Type) -> bool {
    parts(ty).into_iter().all(|part| is_standard(part) && arguments_of(part).is_empty())
}

/// What a type holds, looking through references, tuples, arrays, `Vec` and `Option`.
pub fn parts(ty: &Type) -> Vec<&Type> {
    let inner = match bare(ty) {
        Type::Reference(to) => vec![&*to.elem],
        Type::Slice(slice) => vec![&*slice.elem],
        Type::Array(array) => vec![&*array.elem],
        Type::Tuple(tuple) => tuple.elems.iter().collect(),
        ty if is_standard(ty) && !arguments_of(ty).is_empty() => arguments_of(ty),
        ty => return vec![ty],
    };
    inner.into_iter().flat_map(parts).collect()
}

/// Looks through parentheses, and the invisible ones around a `macro_rules!` argument.
pub fn bare(ty: &Type) -> &Type {
    match ty {
        Type::Group(inner) => bare(&inner.elem),
        Type::Paren(inner) => bare(&inner.elem),
        _ => ty,
    }
}

/// The `T` of `&mut T`.
pub fn borrowed_mutably(ty: &Type) -> Option<&Type> {
    match bare(ty) {
        Type::Reference(to) if to.mutability.is_some() => Some(&to.elem),
        _ => None,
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
    if is_named(ty, name) { arguments_of(ty) } else { Vec::new() }
}

fn arguments_of<'a>(ty: &'a Type) -> Vec<&'a Type> {
    let last = last_segment(ty);
    let Some(PathArguments::AngleBracketed(list)) = last.map(|last| &last.arguments) else {
        return Vec::new();
    };
    let as_type = |argument: &'a _| match argument {
        GenericArgument::Type(ty) => Some(ty),
        _ => None,
    };
    list.args.iter().filter_map(as_type).collect()
}

/// What the spelling of a handler's return type tells.
#[derive(Clone, Copy)]
pub enum Returned<'a> {
    /// It is no `Result`, and so is the output itself.
    Bare,
    /// With the `T` of `Result<T, E>` or `io::Result<T>`. Any other alias is left to the compiler.
    Result(Option<&'a Type>),
    Unknown,
}

pub fn returned(ty: &Type) -> Returned<'_> {
    let qualified = matches!(bare(ty), Type::Path(ty) if ty.path.segments.len() > 1);
    match (bare(ty), &arguments(ty, "Result")[..]) {
        (_, [success, _]) => Returned::Result(Some(success)),
        (_, [success]) => Returned::Result(Some(*success).filter(|_| qualified)),
        _ if is_standard(ty) || is_named(ty, "Self") => Returned::Bare,
        (Type::Path(_) | Type::Macro(_), _) => Returned::Unknown,
        _ => Returned::Bare,
    }
}

/// The output of a handler that returns `ty`, if its spelling tells.
pub fn output(ty: &Type) -> Option<&Type> {
    match returned(ty) {
        Returned::Bare => Some(ty),
        Returned::Result(success) => success,
        Returned::Unknown => None,
    }
}

pub fn is_option(ty: &Type) -> bool {
    arguments(ty, "Option").len() == 1
}

/// Whether it is written as `Query<T>` or `&Query<T>`.
pub fn is_query(ty: &Type) -> bool {
    match bare(ty) {
        Type::Reference(to) => is_query(&to.elem),
        Type::Slice(of) => is_query(&of.elem),
        other => {
            let mut items = arguments(other, "Vec").into_iter().chain(arguments(other, "Option"));
            arguments(other, "Query").len() == 1 || items.any(is_query)
        }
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
    let span = || Span::call_site().located_at(ty.span());
    let to_owned = |target: &Type| match target {
        Type::Slice(syn::TypeSlice { elem, .. }) => quote_spanned!(span()=> ::std::vec::Vec<#elem>),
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
            quote_spanned!(span()=> ::core::option::Option<#inner>)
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
            Type::ImplTrait(_) | Type::Infer(_) | Type::Never(_) => self.0 = true,
            // These bind their own lifetimes, as in `fn(&str)` and `dyn Fn(&str)`.
            Type::FnPtr(_) | Type::TraitObject(_) => {}
            _ => visit::visit_type(self, ty),
        }
    }

    fn visit_lifetime(&mut self, lifetime: &Lifetime) {
        self.0 |= lifetime.ident != "static";
    }
}
