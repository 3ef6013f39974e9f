//! The `persist` option, and `#[persist]` and `#[persist(skip)]` on fields.

use quote::ToTokens;
use syn::{Attribute, DeriveInput, Expr, Meta, Path};

use super::serde_attrs::{SerdeAttrs, field_key};
use super::take_one;
use crate::errors::Errors;
use crate::model::{Data, Field, Persist, PersistField};
use crate::options::{Given, PersistOptions};
use crate::syntax::{attrs, bare_expr, member_name};

/// The container options that put something other than the struct's own fields in the JSON.
const RESHAPING: &[&str] = &["into", "from", "try_from", "remote", "transparent"];

const NOT_DERIVED: &str = "that needs `#[derive(Serialize, Deserialize)]` below `#[state]`";

/// `#[persist]` or `#[persist(skip)]`.
pub struct Mark {
    attr: Attribute,
    skips: bool,
}

/// Takes the mark of each field, in order, from all variants.
pub fn take_marks(item: &mut DeriveInput, errors: &mut Errors) -> Vec<Option<Mark>> {
    if let Some(attr) = take_one(&mut item.attrs, "persist", errors) {
        errors.at(
            attr,
            "`#[persist]` goes on a field; for the whole state, write `#[state(persist)]`",
        );
    }
    let fields: Vec<_> = match &mut item.data {
        syn::Data::Struct(data) => data.fields.iter_mut().collect(),
        syn::Data::Enum(data) => data.variants.iter_mut().flat_map(|v| &mut v.fields).collect(),
        syn::Data::Union(_) => Vec::new(),
    };
    fields.into_iter().map(|field| take_mark(&mut field.attrs, errors)).collect()
}

fn take_mark(attributes: &mut Vec<Attribute>, errors: &mut Errors) -> Option<Mark> {
    let attr = take_one(attributes, "persist", errors)?;
    let skips = match (&attr.meta, attrs::items(&attr.meta).as_deref()) {
        (Meta::Path(_), _) => false,
        (_, Some([Meta::Path(word)])) if word.is_ident("skip") => true,
        _ => {
            errors.at(attr, "on a field, write `#[persist]` or `#[persist(skip)]`");
            return None;
        }
    };
    Some(Mark { attr, skips })
}

pub fn persist(
    option: Option<&Given<PersistOptions>>,
    marks: &[Option<Mark>],
    data: &Data,
    errors: &mut Errors,
) -> Option<Persist> {
    let first = marks.iter().flatten().next();
    let Some(option) = option else {
        errors
            .at(&first?.attr, "this state is not persisted; write `#[state(persist)]` on the type");
        return None;
    };
    if let Some(odd) =
        marks.iter().flatten().find(|mark| Some(mark.skips) != first.map(|m| m.skips))
    {
        errors.at(
            &odd.attr,
            "mark either the fields to store with `#[persist]` or the others with \
             `#[persist(skip)]`, not both",
        );
    }
    let fields = match (obstacle(data), first) {
        (None, _) => fields(data, marks, errors),
        (Some(why), Some(mark)) => {
            let fix = if why == NOT_DERIVED { "" } else { "; use `#[serde(skip)]`" };
            errors.at(&mark.attr, format!("fields cannot be chosen here: {why}{fix}"));
            Vec::new()
        }
        (Some(_), None) => Vec::new(),
    };
    let version = option.value.version.unwrap_or(0);
    let migrations = errors.ok(migrations(&option.value, version)).unwrap_or_default();
    let granular = option.value.granular.as_ref();
    if let (Some(granular), Err(why)) = (granular, keyed_fields(data)) {
        errors.at(&granular.name, format!("this state cannot be `granular`: {why}"));
    }
    let is_granular = granular.is_some();
    Some(Persist { option: option.name.span(), version, is_granular, migrations, fields })
}

/// The fields that serde writes, or why the state's JSON is not just those.
pub fn keyed_fields(data: &Data) -> Result<Vec<PersistField>, &'static str> {
    let serde = SerdeAttrs::of(&data.item.attrs);
    if let Some(why) = obstacle(data) {
        return Err(why);
    }
    if serde.find(&["tag"]).is_some() {
        return Err("its `tag` is a key that belongs to no field");
    }
    let rule = serde.text("rename_all");
    let mut keyed = Vec::new();
    for own in data.variants.iter().flat_map(|variant| &variant.fields) {
        let Ok(Some(field)) = field(own, None, true, rule.as_deref()) else {
            return Err(
                "`flatten`, or `rename` or `skip` under `cfg_attr`, leaves a key uncertain",
            );
        };
        if !field.is_skipped {
            keyed.push(field);
        }
    }
    Ok(keyed)
}

fn migrations(options: &PersistOptions, version: u32) -> syn::Result<Vec<Path>> {
    let Some(list) = options.migrate.as_ref().map(|raw| &raw.0) else { return Ok(Vec::new()) };
    let malformed = |at: &dyn ToTokens| {
        let message = "list the functions by name, oldest first: `migrate = [v0_to_v1, v1_to_v2]`";
        syn::Error::new_spanned(at, message)
    };
    let Expr::Array(array) = bare_expr(list) else { return Err(malformed(list)) };
    let count = array.elems.len();
    if count > version as usize {
        let message = format!(
            "each migration adds one to the version, which starts at 0; write `version = {count}`"
        );
        return Err(syn::Error::new_spanned(list, message));
    }
    let path = |item| match bare_expr(item) {
        Expr::Path(item) if item.qself.is_none() => Ok(item.path.clone()),
        item => Err(malformed(item)),
    };
    array.elems.iter().map(path).collect()
}

/// Why the fields cannot be told apart in the state's JSON, if they cannot.
fn obstacle(data: &Data) -> Option<&'static str> {
    let (item, serde) = (&data.item, SerdeAttrs::of(&data.item.attrs));
    if !matches!(&item.data, syn::Data::Struct(data) if matches!(data.fields, syn::Fields::Named(_)))
    {
        Some("that needs a struct with named fields")
    } else if !attrs::derives(&item.attrs, "Serialize")
        || !attrs::derives(&item.attrs, "Deserialize")
    {
        Some(NOT_DERIVED)
    } else if serde.find(RESHAPING).is_some() || serde.uncertain.is_some() {
        Some("a serde option of the type leaves their keys uncertain")
    } else if attrs::is_packed(&item.attrs) {
        Some("those of a packed struct cannot be borrowed")
    } else {
        None
    }
}

fn fields(data: &Data, marks: &[Option<Mark>], errors: &mut Errors) -> Vec<PersistField> {
    let rule = SerdeAttrs::of(&data.item.attrs).text("rename_all");
    let only_marked =
        marks.iter().flatten().all(|mark| !mark.skips) && marks.iter().any(Option::is_some);
    let parse = |(field, mark): (&Field, &Option<Mark>)| {
        let is_chosen = mark.as_ref().map_or(!only_marked, |mark| !mark.skips);
        errors.ok(self::field(field, mark.as_ref(), is_chosen, rule.as_deref())).flatten()
    };
    data.variants.iter().flat_map(|variant| &variant.fields).zip(marks).filter_map(parse).collect()
}

/// `None` for a field that is stored under no certain key.
fn field(
    field: &Field,
    mark: Option<&Mark>,
    is_chosen: bool,
    rule: Option<&str>,
) -> syn::Result<Option<PersistField>> {
    let serde = SerdeAttrs::of(&field.attrs);
    if let Some(mark) = mark.filter(|mark| !mark.skips && serde.is_skipped()) {
        let message =
            "serde skips this field, so it cannot be stored; remove one of the attributes";
        return Err(syn::Error::new_spanned(&mark.attr, message));
    }
    if let Some(option) = serde.uncertain.as_ref().or(serde.find(&["flatten"])) {
        let message = "with this serde option the field has no certain key, so it cannot be left \
                       out of storage; store it, or use `#[serde(skip)]`";
        return if is_chosen { Ok(None) } else { Err(syn::Error::new_spanned(option, message)) };
    }
    let key = serde.text("rename").unwrap_or_else(|| field_key(&member_name(&field.member), rule));
    let keys = std::iter::once(key).chain(serde.texts("alias")).collect();
    let is_skipped = serde.find(&["skip"]).is_some();
    let is_stored = is_chosen && !is_skipped && serde.find(&["skip_deserializing"]).is_none();
    let is_plain = serde.find(&["with", "serialize_with", "deserialize_with"]).is_none();
    let is_list =
        is_plain && field.ty.clone().into_iter().next().is_some_and(|it| it.to_string() == "Vec");
    let (member, attrs) = (field.member.clone(), field.attrs.clone());
    Ok(Some(PersistField { member, attrs, keys, is_skipped, is_plain, is_list, is_stored }))
}
