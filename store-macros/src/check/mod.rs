//! Finds the mistakes that show in the syntax. Those that take types to see are left to the
//! compiler, through the spans that `expand` gives its output.

mod cycles;
mod names;
mod options;
mod signature;

use syn::Generics;

use crate::errors::Errors;
use crate::model::{Block, Event, Selector};

pub fn block(block: &mut Block, errors: &mut Errors) {
    for member in &mut block.selectors {
        selector(member, errors);
    }
    for handler in &mut block.handlers {
        let before = errors.count();
        if block.options.actions.is_none() {
            names::action(handler, &block.state, errors);
        }
        // One error a method: the later checks assume what the earlier ones establish.
        if !handler.function.broken {
            errors.ok(signature::handler(handler).and_then(|()| options::handler(handler)));
        }
        handler.function.broken |= errors.count() > before;
    }
    cycles::among_selectors(block, errors);
}

pub fn selector(selector: &mut Selector, errors: &mut Errors) {
    let function = &mut selector.function;
    function.broken = function.broken || errors.ok(signature::selector(function)).is_none();
}

pub fn event(event: &Event, errors: &mut Errors) {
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
}

pub fn is_static(generics: &Generics, what: &str, errors: &mut Errors) -> bool {
    let Some(lifetime) = generics.lifetimes().next() else { return true };
    errors.at(
        lifetime,
        format!("{what} is `'static`, so it cannot have a lifetime parameter; let it own its data"),
    );
    false
}
