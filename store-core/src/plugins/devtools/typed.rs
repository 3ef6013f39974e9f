//! From the text that was typed into the monitor to an action.

use serde_json::{Map, Value};

use crate::AnyAction;
use crate::codec::wide::WideNumbers;
use crate::plugin::Host;

/// The parser of JavaScript literals has no limit on nesting, so this is what guards the stack.
const MOST_BRACKETS: usize = 128;

pub(super) fn parse(host: &Host, text: &str) -> Result<AnyAction, String> {
    let expected = |problem: &str| {
        format!("{problem}: write an object such as {{ type: '[Counter] Add', by: 2 }}")
    };
    let (text, wide_numbers) = WideNumbers::hide(text);
    let mut fields = read_object(&text).map_err(|problem| expected(&problem))?;
    let Some(Value::String(name)) = fields.remove("type") else {
        return Err(expected("the action has no type"));
    };
    // What is no object of fields, a unit struct for one, stands under `payload`.
    let payload = match fields.len() {
        0 => Some(Value::Null),
        1 => fields.get("payload").cloned(),
        _ => None,
    };
    let build = |json: Value| host.parse_action(&name, &wide_numbers.reveal(json.to_string()));
    build(fields.into())
        .or_else(|error| payload.and_then(|json| build(json).ok()).ok_or(error.to_string()))
}

fn read_object(text: &str) -> Result<Map<String, Value>, String> {
    serde_json::from_str(text).or_else(|error| {
        if text.matches(['{', '[']).count() > MOST_BRACKETS {
            return Err(format!("an action this long must be strict JSON ({error})"));
        }
        json5::from_str(text).map_err(|error| error.to_string())
    })
}
