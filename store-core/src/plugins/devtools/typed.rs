//! From the text that was typed into the monitor to an action.

use serde_json::{Map, Value};

use super::label::PARENT;
use crate::codec::wide::WideNumbers;
use crate::plugin::Host;
use crate::{AnyAction, Store, engine};

/// The parser of JavaScript literals has no limit on nesting, so this is what guards the stack.
const MOST_BRACKETS: usize = 128;

/// Also gives the store that it is for.
pub(super) fn parse(host: &Host, text: &str) -> Result<(Store, AnyAction), String> {
    let expected = |problem: &str| {
        format!("{problem}: write an object such as {{ type: '[Counter] Add', by: 2 }}")
    };
    let (text, wide_numbers) = WideNumbers::hide(text);
    let mut fields = read_object(&text).map_err(|problem| expected(&problem))?;
    let Some(Value::String(name)) = fields.remove("type") else {
        return Err(expected("the action has no type"));
    };
    fields.remove(PARENT);
    let (store, name) = addressee(host, &name)?;
    // What is no object of fields, a unit struct for one, stands under `payload`.
    let payload = match fields.len() {
        0 => Some(Value::Null),
        1 => fields.get("payload").cloned(),
        _ => None,
    };
    let build = |json: Value| host.parse_action(name, &wide_numbers.reveal(json.to_string()));
    let action = build(fields.into())
        .or_else(|error| payload.and_then(|json| build(json).ok()).ok_or(error.to_string()))?;
    Ok((store, action))
}

/// The child whose path an action's type starts with, and the rest of that. A name may have spaces.
fn addressee<'a>(host: &Host, name: &'a str) -> Result<(Store, &'a str), String> {
    let locked = engine::read(&host.shared).map_err(|error| error.to_string())?;
    let children =
        locked.downward(host.id).into_iter().skip(1).filter_map(|id| Store::of_child(&locked, id));
    let matching = children.filter_map(|child| {
        let rest = name.strip_prefix(&child.path_from(host.id))?.strip_prefix(' ')?;
        Some((child, rest))
    });
    Ok(matching.min_by_key(|(_, rest)| rest.len()).unwrap_or_else(|| (host.view(), name)))
}

fn read_object(text: &str) -> Result<Map<String, Value>, String> {
    serde_json::from_str(text).or_else(|error| {
        if text.matches(['{', '[']).count() > MOST_BRACKETS {
            return Err(format!("an action this long must be strict JSON ({error})"));
        }
        json5::from_str(text).map_err(|error| error.to_string())
    })
}
