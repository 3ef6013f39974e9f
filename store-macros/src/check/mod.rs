//! Finds the mistakes that show in the syntax. Those that take types to see are left to the
//! compiler, through the spans that `expand` gives its output.

mod cycles;
mod names;
mod options;
mod query;
mod signature;

use proc_macro2::Span;
use syn::Generics;

use crate::errors::Errors;
use crate::model::{Block, Event, Function, Selector};
use crate::source::{Neighbours, Taken};

pub fn block(block: &mut Block, neighbours: &Neighbours, errors: &mut Errors) {
    errors.ok(options::block(&block.options));
    let definition = block.definition_name().and_then(|name| neighbours.taken.get(name));
    if definition == Some(&Taken::Unmarked) && !block.is_generic() {
        let message = "is not a state; put `#[state]` on the type as well, above `#[derive]`";
        errors.at(block.self_ty(), format!("`{}` {message}", block.state));
        block.is_type_unmarked = true;
    }
    names::handles(block, neighbours, errors);
    names::actions(block, neighbours, errors);
    names::part(block, neighbours, errors);
    for member in &mut block.selectors {
        selector(member, errors);
    }
    // One error a method: the later checks assume what the earlier ones establish.
    for handler in block.handlers.iter_mut().filter(|handler| !handler.function.is_broken()) {
        let outcome = signature::handler(handler)
            .and_then(|()| signature::generic_output(handler, &block.item.head.generics))
            .and_then(|()| signature::distinct_states(handler, &block.item.head.self_ty))
            .and_then(|()| options::handler(handler));
        report(outcome, &mut handler.function, errors);
    }
    cycles::among_selectors(block, errors);
}

pub fn selector(selector: &mut Selector, errors: &mut Errors) {
    if selector.function.is_broken() {
        return;
    }
    let outcome = if selector.function.is_async() {
        query::query(selector)
    } else {
        signature::selector(&selector.function).and_then(|()| query::no_query_options(selector))
    };
    report(outcome, &mut selector.function, errors);
}

fn report(outcome: syn::Result<()>, function: &mut Function, errors: &mut Errors) {
    function.error = outcome.clone().err();
    errors.ok(outcome);
}

pub fn event(event: &mut Event, neighbours: &Neighbours, errors: &mut Errors) {
    for path in event.options.no_derive.iter().flat_map(|list| list.iter()) {
        if !path.is_ident("Clone") && !path.is_ident("Debug") {
            errors.at(
                path,
                "only `Clone` and `Debug` are derived for an event, so only they can be left out",
            );
        }
    }
    if let (Some(debug), Some(_)) = (event.options.opted_out("Debug"), event.data.first_secret()) {
        errors.at(
            debug,
            "`#[secret]` is masked by the `Debug` that `#[action]` writes; remove one of the two",
        );
    }
    let is_derived_twice = |name: &&str| {
        !event.provides(name) && neighbours.derives_above.iter().any(|above| above == name)
    };
    event.derived_above = ["Clone", "Debug"].into_iter().filter(is_derived_twice).collect();
    if !event.derived_above.is_empty() {
        let message = "move `#[derive]` below `#[action]`, which derives `Clone` and `Debug` unless \
                       it sees that you did";
        errors.push(syn::Error::new(Span::call_site(), message));
    }
}

pub fn is_static(generics: &Generics, what: &str, errors: &mut Errors) -> bool {
    let Some(lifetime) = generics.lifetimes().next() else { return true };
    errors.at(
        lifetime,
        format!("{what} is `'static`, so it cannot have a lifetime parameter; let it own its data"),
    );
    false
}
