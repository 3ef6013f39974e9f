//! Refuses generated names that would take the place of something the user's module needs.

use std::collections::HashSet;

use quote::ToTokens;
use syn::Type;
use syn::ext::IdentExt;

use crate::errors::Errors;
use crate::model::{Block, Handler, Trigger};
use crate::source::{Neighbours, Taken};
use crate::syntax::{attrs, tokens, types};

/// The types of ours that every state's module uses.
const OURS: [&str; 2] = ["Ctx", "Store"];

/// Reports such a name and takes it away, so that no struct is emitted under it.
pub fn actions(block: &mut Block, neighbours: &Neighbours, errors: &mut Errors) {
    let (mut declared, is_generic) = (HashSet::new(), block.is_generic());
    for handler in &mut block.handlers {
        let Trigger::Declared(Some(ident)) = &handler.trigger else { continue };
        let name = ident.unraw().to_string();
        // Under `cfg`, two items of one name may never exist together.
        let is_certain = !attrs::is_conditional(&handler.function.attrs);
        let message = if is_certain && !declared.insert(name.clone()) {
            Some(format!("the action `{name}` is declared twice; rename one with `ident = ..`"))
        } else if block.options.actions.is_some() {
            None
        } else {
            // Only a unit struct takes its name from functions and constants too.
            let is_unit = !is_generic && handler.function.plain_params().next().is_none();
            let taken = (neighbours.taken.get(&name))
                .filter(|taken| is_certain && (is_unit || **taken != Taken::Import));
            shadowing(handler, &name, &block.state).or_else(|| Some(collision(&name, taken?)))
        };
        let Some(message) = message else { continue };
        let chosen = handler.options.ident.as_ref().map(|ident| &ident.value);
        let error = syn::Error::new(chosen.unwrap_or(&handler.function.sig.ident).span(), message);
        errors.push(error.clone());
        handler.function.error.get_or_insert(error);
        handler.trigger = Trigger::Declared(None);
    }
}

fn shadowing(handler: &Handler, name: &str, state: &str) -> Option<String> {
    let clash = if handler.options.ident.is_some() {
        return None;
    } else if name == state {
        "collide with the state"
    } else if types::is_in_prelude(name) || OURS.contains(&name) {
        "shadow the prelude's"
    } else if handler.function.plain_params().any(|param| tokens::mentions(&param.ty, name)) {
        "collide with the type of its own payload"
    } else {
        return None;
    };
    Some(format!(
        "an action named `{name}` would {clash}; name it with `#[action(ident = {name}Action)]`"
    ))
}

fn collision(name: &str, taken: &Taken) -> String {
    let rename = format!("name it with `#[action(ident = {name}Action)]`");
    match taken {
        Taken::Event => format!(
            "the action `{name}` exists already; to handle it, write `#[action(on = {name})]`"
        ),
        Taken::Action => format!(
            "the action `{name}` is declared twice in this module; rename one with \
             `#[action(ident = ..)]`, or give a block its own module with `#[state(actions = ..)]`"
        ),
        Taken::Import | Taken::ImportedType => format!(
            "the action `{name}` collides with an import; {rename}, or, if that is an action to \
             handle, write `#[action(on = {name})]`"
        ),
        Taken::Unmarked | Taken::State(_) | Taken::Other => {
            format!("the action `{name}` collides with a type; {rename}")
        }
    }
}

/// The same for a handle that a field has already.
pub fn handles(block: &mut Block, neighbours: &Neighbours, errors: &mut Errors) {
    let Some(Taken::State(fields)) =
        block.definition_name().and_then(|it| neighbours.taken.get(it))
    else {
        return;
    };
    for selector in &mut block.selectors {
        let (Some(handle), method) = (&selector.handle, &selector.function.sig.ident) else {
            continue;
        };
        let field = fields.iter().find(|field| *handle == field.to_uppercase());
        if let Some(field) = field.filter(|_| !attrs::is_conditional(&selector.function.attrs)) {
            errors.at(
                method,
                format!(
                    "the field `{field}` and the method `{method}` both declare `{handle}`; remove \
                     one `#[selector]`"
                ),
            );
            selector.handle = None;
        }
    }
}

/// The same for the name of a part. What has that name then stands in for it.
pub fn part(block: &mut Block, neighbours: &Neighbours, errors: &mut Errors) {
    let Some(part) = block.options.part.as_ref().map(|part| &part.value) else { return };
    let name = part.unraw().to_string();
    let declares = |handler: &Handler| match &handler.trigger {
        Trigger::Declared(Some(action)) => action.unraw() == name,
        _ => false,
    };
    let mut params = block.handlers.iter().flat_map(|handler| &handler.function.params);
    let is_this = |ty: &Type| ty.to_token_stream().to_string() == name;
    let other = if block.options.actions.is_none() && block.handlers.iter().any(declares) {
        "an action"
    } else if name == block.state
        || neighbours.taken.get(&name).is_some_and(|taken| *taken != Taken::Import)
        || params.any(|param| types::parts(&param.ty).into_iter().any(is_this))
    {
        "a type"
    } else {
        return;
    };
    errors.at(
        part,
        format!("a part's name is a type, and `{name}` collides with {other}; write `{name}Part`"),
    );
    block.is_part_name_taken = true;
}
