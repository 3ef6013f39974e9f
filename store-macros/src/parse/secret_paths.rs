//! Works out where serde puts each `#[secret]` field, or refuses when that is not certain.

use syn::ext::IdentExt;
use syn::{Member, Meta};

use super::serde_attrs::{SerdeAttrs, field_key, variant_key};
use crate::errors::Errors;
use crate::model::{Data, Variant};
use crate::syntax::member_name;

/// A path of JSON keys and array positions for each secret that is serialized.
pub fn secret_paths(data: &Data, errors: &mut Errors) -> Vec<Vec<String>> {
    let container = SerdeAttrs::of(&data.item.attrs);
    let with_secrets = data
        .variants
        .iter()
        .filter(|variant| variant.fields.iter().any(|field| field.secret.is_some()));
    let paths: syn::Result<Vec<_>> =
        with_secrets.map(|variant| in_variant(&container, variant)).collect();
    errors.ok(paths).unwrap_or_default().concat()
}

fn in_variant(container: &SerdeAttrs, variant: &Variant) -> syn::Result<Vec<Vec<String>>> {
    let own = SerdeAttrs::of(&variant.attrs);
    refuse(container, &["into", "remote"])?;
    refuse(&own, &["with", "serialize_with"])?;
    let prefix = prefix(container, &own, variant)?;
    let rule = match variant.ident {
        Some(_) => own.text("rename_all").or_else(|| container.text("rename_all_fields")),
        None => container.text("rename_all"),
    };
    let unwrapped = is_newtype(variant) || container.find(&["transparent"]).is_some();

    let last_secret = variant.fields.iter().rposition(|field| field.secret.is_some());
    let mut paths = Vec::new();
    let mut position = 0;
    for (index, field) in variant.fields.iter().enumerate() {
        let serde = SerdeAttrs::of(&field.attrs);
        let positional = matches!(field.member, Member::Unnamed(_));
        if positional && Some(index) < last_secret {
            refuse(&serde, &["skip_serializing_if"])?;
        }
        if field.secret.is_some() {
            refuse(&serde, &["flatten"])?;
        }
        // serde writes the field of a newtype struct even when told to skip it.
        if serde.is_skipped() && !is_newtype(variant) {
            continue;
        }
        if field.secret.is_some() {
            let key = match (unwrapped, positional) {
                (true, _) => None,
                (false, true) => Some(position.to_string()),
                (false, false) => serde
                    .text("rename")
                    .or_else(|| Some(field_key(&member_name(&field.member), rule.as_deref()))),
            };
            paths.push(prefix.iter().cloned().chain(key).collect());
        }
        position += 1;
    }
    Ok(paths)
}

/// The key that an enum's tagging puts around a variant's fields.
fn prefix(
    container: &SerdeAttrs,
    own: &SerdeAttrs,
    variant: &Variant,
) -> syn::Result<Option<String>> {
    let Some(ident) = &variant.ident else { return Ok(None) };
    let untagged = own.find(&["untagged"]).or_else(|| container.find(&["untagged"]));
    if let (None, Some(content)) = (untagged, container.text("content")) {
        return Ok(Some(content));
    }
    match untagged.or_else(|| container.find(&["tag"])) {
        Some(inlining) if is_newtype(variant) => Err(cannot_mask(inlining)),
        Some(_) => Ok(None),
        None => {
            let rule = container.text("rename_all");
            Ok(own
                .text("rename")
                .or_else(|| Some(variant_key(&ident.unraw().to_string(), rule.as_deref()))))
        }
    }
}

fn is_newtype(variant: &Variant) -> bool {
    matches!(&variant.fields[..], [only] if matches!(only.member, Member::Unnamed(_)))
}

fn refuse(serde: &SerdeAttrs, names: &[&str]) -> syn::Result<()> {
    serde.find(names).or(serde.uncertain.as_ref()).map_or(Ok(()), |option| Err(cannot_mask(option)))
}

fn cannot_mask(option: &Meta) -> syn::Error {
    syn::Error::new_spanned(
        option,
        "with this serde option a `#[secret]` field has no certain key, so it could not be masked; \
         remove the option, or keep the secret out with `#[serde(skip)]` in place of `#[secret]`",
    )
}
