//! Works out how serde writes each `#[secret]` field, and refuses what could not be masked.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{Attribute, Expr, ExprLit, Lit, LitStr, Member, Meta, Path, parse_quote};

use super::serde_attrs::SerdeAttrs;
use crate::errors::Errors;
use crate::model::{Data, Field, Serialized, Variant, Writer};
use crate::syntax::{all_fields, attrs, bare_expr};

/// Fills in `data.serialized` and the secrets' writers. `derived` says that we add `Serialize`.
pub fn read(data: &mut Data, derived: bool, errors: &mut Errors) {
    if data.first_secret().is_none() {
        return;
    }
    let container = SerdeAttrs::of(&data.item.attrs);
    let condition = serialize_condition(&data.item.attrs);
    if condition.is_none() && !derived {
        return;
    }
    let serde = container.text("crate").and_then(|path| syn::parse_str(&path).ok());
    let condition = condition.flatten().filter(|_| !derived);
    data.serialized = Some(Serialized { condition, serde });

    let mut with_secrets = (data.variants.iter())
        .filter(|variant| variant.fields.iter().any(|field| field.secret.is_some()));
    errors.ok(with_secrets.try_for_each(|variant| check(&container, variant)));
    for variant in &mut data.variants {
        let own = SerdeAttrs::of(&variant.attrs);
        for field in variant.fields.iter_mut().filter(|field| field.secret.is_some()) {
            field.writer = writer(field, [&container, &own]);
        }
    }
    for (field, written) in
        data.variants.iter().flat_map(|v| &v.fields).zip(all_fields(&mut data.item.data))
    {
        if matches!(field.writer, Writer::Function { .. }) {
            remove_writer(&mut written.attrs);
        }
    }
}

/// `Some` if serde's `Serialize` is derived, with the predicate of its `cfg_attr` if it has one.
fn serialize_condition(attributes: &[Attribute]) -> Option<Option<TokenStream>> {
    let derives = attrs::applied(attributes).into_iter().filter(|attr| {
        let listed = attr.meta.path().is_ident("derive").then(|| attrs::items(&attr.meta));
        listed.flatten().is_some_and(|all| all.iter().any(|one| attrs::is_serialize(one.path())))
    });
    let conditions: Vec<_> = derives.map(|attr| attr.conditions).collect();
    let each = conditions.iter().map(|all| quote!(all(#(#all),*)));
    let is_certain = conditions.iter().any(Vec::is_empty);
    (!conditions.is_empty()).then(|| (!is_certain).then(|| quote!(any(#(#each),*))))
}

fn check(container: &SerdeAttrs, variant: &Variant) -> syn::Result<()> {
    let own = SerdeAttrs::of(&variant.attrs);
    refuse(container.find(&["into", "remote"]))?;
    refuse(own.find(WRITERS))?;
    let is_newtype =
        matches!(&variant.fields[..], [only] if matches!(only.member, Member::Unnamed(_)));
    let is_tagged = container.find(&["content"]).or(own.find(&["untagged"])).is_none();
    // The tag would go among the secret's own fields.
    refuse(container.find(&["tag"]).filter(|_| is_newtype && is_tagged))?;
    for field in variant.fields.iter().filter(|field| field.secret.is_some()) {
        let serde = SerdeAttrs::of(&field.attrs);
        refuse(serde.find(&["flatten"]))?;
        refuse(serde.find_conditional(WRITERS))?;
    }
    Ok(())
}

fn refuse(option: Option<&Meta>) -> syn::Result<()> {
    let message = "with this serde option a `#[secret]` field could not be masked; remove the \
                   option, or keep the secret out with `#[serde(skip)]` in place of `#[secret]`";
    option.map_or(Ok(()), |option| Err(syn::Error::new_spanned(option, message)))
}

const WRITERS: &[&str] = &["with", "serialize_with"];

fn writer(field: &Field, around: [&SerdeAttrs; 2]) -> Writer {
    let serde = SerdeAttrs::of(&field.attrs);
    if serde.find_conditional(WRITERS).is_some() {
        return Writer::Refused;
    }
    let all = || around.into_iter().chain([&serde]);
    let bounds: Vec<_> = all().filter_map(|attrs| attrs.text("bound")).collect();
    let Some(option) = serde.find(WRITERS) else {
        return Writer::Serialize {
            infers_bound: bounds.is_empty() && !all().any(|a| a.is_skipped()),
        };
    };
    let Some(mut function) = path_in(option) else { return Writer::Refused };
    if option.path().is_ident("with") {
        function.segments.push(parse_quote!(serialize));
    }
    let bounds = bounds.iter().map(|text| text.trim().trim_end_matches(','));
    let bounds = bounds.filter(|text| !text.is_empty()).filter_map(|text| text.parse().ok());
    Writer::Function { function, bounds: bounds.collect() }
}

fn path_in(option: &Meta) -> Option<Path> {
    match bare_expr(&option.require_name_value().ok()?.value) {
        Expr::Lit(ExprLit { lit: Lit::Str(text), .. }) => text.parse().ok(),
        _ => None,
    }
}

/// Leaves a field's `with` only its reading half, since the mask takes over the writing.
fn remove_writer(attributes: &mut [Attribute]) {
    for attr in attributes.iter_mut().filter(|attr| attr.path().is_ident("serde")) {
        let (Some(options), Meta::List(list)) = (attrs::items(&attr.meta), &mut attr.meta) else {
            continue;
        };
        let kept = options.iter().filter(|option| !option.path().is_ident("serialize_with"));
        let kept = kept.map(|option| match path_in(option) {
            Some(module) if option.path().is_ident("with") => {
                let reader = quote!(#module::deserialize).to_string();
                let reader = LitStr::new(&reader, module.span());
                quote!(deserialize_with = #reader)
            }
            _ => option.to_token_stream(),
        });
        list.tokens = quote!(#(#kept),*);
    }
}
