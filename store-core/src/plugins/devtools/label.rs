//! What a row of the monitor says has happened.

use std::sync::Arc;

use serde_json::{Map, Value, json};

use crate::plugin::Cause;
use crate::{ActionEvent, AnyAction, Stage};

/// The member that names the action which dispatched this one. No field of Rust has that name.
pub(super) const PARENT: &str = "@parent";

/// A Redux action: a JSON object with a `type`.
#[derive(Clone)]
pub(super) struct Label {
    pub(super) json: Arc<str>,
}

impl Label {
    pub(super) fn new(name: &str, mut members: Map<String, Value>) -> Self {
        members.insert("type".into(), name.into());
        Self { json: Value::Object(members).to_string().into() }
    }

    pub(super) fn plain(name: &str) -> Self {
        Self::new(name, Map::new())
    }

    /// `None` for a success, which the action's own row stands for.
    pub(super) fn of_event(event: &ActionEvent, name: &str, parent: Option<&str>) -> Option<Self> {
        let error = event.error();
        let (outcome, key, text) = match event.stage() {
            Stage::Dispatched => {
                let mut members = payload(event.action());
                members.extend(parent.map(|parent| (PARENT.to_owned(), parent.into())));
                return Some(Self::new(name, members));
            }
            Stage::Successful => return None,
            Stage::Errored => ("failed", "error", error?.to_string()),
            Stage::Canceled => ("canceled", "reason", error?.cancel_reason()?.to_string()),
        };
        let members = members(json!({ key: text, "of": payload(event.action()) }));
        Some(Self::new(&format!("{name} ({outcome})"), members))
    }

    pub(super) fn of_write(cause: Cause, action: Option<&str>, state: &str) -> Self {
        let name = match cause {
            Cause::Action { name, .. } => {
                return Self::plain(&format!("{} (update)", action.unwrap_or(name)));
            }
            Cause::Reset => "[Store] Reset",
            Cause::Replace => "[Store] Replace",
            Cause::Restore => "[Store] Restore",
            Cause::Load => "[Store] Load",
            _ => "[Store] Write",
        };
        Self::about_state(name, state)
    }

    pub(super) fn about_state(name: &str, state: &str) -> Self {
        Self::new(name, members(json!({ "state": state })))
    }
}

/// An action's fields stand beside `type`, as they are typed into the monitor.
fn payload(action: &AnyAction) -> Map<String, Value> {
    match action.to_json() {
        Some(Value::Null) => Map::new(),
        Some(Value::Object(fields)) if !fields.contains_key("type") => fields,
        Some(other) => members(json!({ "payload": other })),
        None => members(json!({ "debug": format!("{action:?}") })),
    }
}

fn members(object: Value) -> Map<String, Value> {
    if let Value::Object(members) = object { members } else { Map::new() }
}
