//! A `#[state]` or `#[action]` struct or enum.

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::{DeriveInput, Fields, Member};

use super::{handle_name, member_selector_options, persist, secrets, take_one, take_secret};
use crate::errors::Errors;
use crate::model::{Data, Event, Field, FieldSelector, StateType, Variant, Writer};
use crate::options::{self, EventOptions, Given, TypeOptions};
use crate::syntax::attrs;

const ADRIFT: &str = "`#[cfg]` makes the position of this field uncertain; give the fields names";

pub fn state_type(options: TokenStream, mut item: DeriveInput, errors: &mut Errors) -> StateType {
    let mut options: TypeOptions = options::read(options, errors);
    if let Some(persist) = &options.persist {
        options.serde.get_or_insert(Given { name: persist.name.clone(), value: () });
    }
    if let Some(name) = options.name.as_ref().filter(|name| name.value().is_empty()) {
        errors.at(name, "a state's name cannot be empty");
    }
    let selectors = match &mut item.data {
        syn::Data::Struct(data) => field_selectors(&mut data.fields, errors),
        _ => Vec::new(),
    };
    let marks = persist::take_marks(&mut item, errors);
    let mut data = data(item, errors);
    let persist = persist::persist(options.persist.as_ref(), &marks, &data, errors);
    secrets::read(&mut data, false, errors);
    if let (Some(_), Some(secret), None) = (&options.serde, data.first_secret(), &data.serialized) {
        errors.at(
            secret,
            "a secret can be masked only in a derived `Serialize`; \
             put `#[derive(Serialize)]` below `#[state]`",
        );
    }
    let keyed = options.serde.as_ref().and_then(|_| persist::keyed_fields(&data).ok());
    StateType { data, options, selectors, persist, keyed: keyed.unwrap_or_default() }
}

pub fn event(options: TokenStream, item: DeriveInput, errors: &mut Errors) -> Event {
    let options: EventOptions = options::read(options, errors);
    let mut data = data(item, errors);
    secrets::read(&mut data, options.serde.is_some(), errors);
    Event { data, options, derived_above: Vec::new() }
}

fn data(mut item: DeriveInput, errors: &mut Errors) -> Data {
    let variants = match &mut item.data {
        syn::Data::Struct(data) => {
            vec![Variant {
                ident: None,
                attrs: Vec::new(),
                fields: fields(&mut data.fields, errors),
            }]
        }
        syn::Data::Enum(data) => {
            let variants = data.variants.iter_mut().map(|variant| Variant {
                ident: Some(variant.ident.clone()),
                attrs: variant.attrs.clone(),
                fields: fields(&mut variant.fields, errors),
            });
            variants.collect()
        }
        syn::Data::Union(_) => Vec::new(),
    };
    Data { item, variants, serialized: None }
}

/// Each field with its name or position, and whether that position is uncertain.
fn members(fields: &mut Fields) -> impl Iterator<Item = (&mut syn::Field, Member, bool)> {
    let members: Vec<_> = fields.members().collect();
    let mut adrift = false;
    fields.iter_mut().zip(members).map(move |(field, member)| {
        adrift |= field.ident.is_none() && attrs::is_conditional(&field.attrs);
        (field, member, adrift)
    })
}

fn fields(fields: &mut Fields, errors: &mut Errors) -> Vec<Field> {
    let parse = |(field, member, adrift): (&mut syn::Field, _, _)| {
        if let Some(selector) = take_one(&mut field.attrs, "selector", errors) {
            errors.at(
                selector,
                "only a field of a `#[state]` struct can be a selector; write a `#[selector]` \
                 method",
            );
        }
        let secret = take_secret(&mut field.attrs, errors);
        let (attrs, vis, ty) = (field.attrs.clone(), field.vis.clone(), field.ty.to_token_stream());
        let writer = Writer::Serialize { infers_bound: true };
        Field { member, attrs, vis, ty, secret, writer, adrift }
    };
    let fields: Vec<_> = members(fields).map(parse).collect();
    if fields.iter().any(|field| field.adrift)
        && let Some(secret) = fields.iter().find_map(|field| field.secret.as_ref())
    {
        errors.at(secret, ADRIFT);
    }
    fields
}

fn field_selectors(fields: &mut Fields, errors: &mut Errors) -> Vec<FieldSelector> {
    let parse = |(field, member, adrift): (&mut syn::Field, _, _)| {
        let attr = take_one(&mut field.attrs, "selector", errors)?;
        let options = member_selector_options(&attr, errors);
        if let Some(option) = options.queries_only().next() {
            errors.at(
                option,
                format!(
                    "`{option}` is for a query, which is an `async fn`; a field is always there"
                ),
            );
        }
        if adrift {
            errors.at(attr, ADRIFT);
            return None;
        }
        let Some(source) = field.ident.as_ref().or(options.ident.as_ref()) else {
            errors.at(
                attr,
                "a tuple field has no name for its handle; write `#[selector(ident = NAME)]`",
            );
            return None;
        };
        let handle = handle_name(source, &options, errors)?;
        Some(FieldSelector { field: field.clone(), member, handle, options })
    };
    members(fields).filter_map(parse).collect()
}
