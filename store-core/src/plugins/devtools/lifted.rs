//! A log in the monitor's own JSON form, which Redux DevTools calls the lifted state.

use std::collections::HashMap;

use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Map, Value, json};

use super::history::{Log, Row};
use super::label::Label;
use super::tree::Tree;

/// The buttons that the monitor shows. Without `skip` it would hide Jump as well.
pub(super) fn features() -> Value {
    json!({
        "jump": true, "skip": true, "pause": true, "dispatch": true,
        "export": true, "import": "custom",
        "lock": false, "persist": false, "reorder": false, "sync": false, "test": false,
    })
}

pub(super) fn write_action(label: &Label, timestamp: u64) -> String {
    format!(r#"{{"type":"PERFORM_ACTION","action":{},"timestamp":{timestamp}}}"#, label.json)
}

pub(super) fn write_log(Log { rows, current, is_paused }: &Log) -> String {
    let (init, later) = (Label::plain("@@INIT"), rows[1..].iter());
    let entries = std::iter::once((0, &init, rows[0].timestamp))
        .chain(later.map(|row| (row.id, &row.label, row.timestamp)));
    let ids = list(entries.clone().map(|(id, ..)| id.to_string()));
    let actions =
        list(entries.map(|(id, label, at)| format!(r#""{id}":{}"#, write_action(label, at))));
    let states = list(rows.iter().map(|row| format!(r#"{{"state":{}}}"#, row.states)));
    let next = rows[rows.len() - 1].id + 1;
    format!(
        "{{\"actionsById\":{{{actions}}},\"computedStates\":[{states}],\
         \"stagedActionIds\":[{ids}],\"skippedActionIds\":[],\"nextActionId\":{next},\
         \"currentStateIndex\":{current},\"isPaused\":{is_paused}}}"
    )
}

fn list(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(",")
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Exported {
    actions_by_id: HashMap<u64, ExportedAction>,
    computed_states: Vec<ExportedState>,
    staged_action_ids: Vec<u64>,
    current_state_index: usize,
}

#[derive(Deserialize)]
struct ExportedAction {
    action: Map<String, Value>,
    #[serde(default)]
    timestamp: u64,
}

#[derive(Deserialize)]
struct ExportedState {
    state: Box<RawValue>,
}

/// Reads what the Export button has saved: the rows, and the index of the current one.
pub(super) fn read_log(json: &str) -> Result<(Vec<Row>, usize), String> {
    let log: Exported = serde_json::from_str(json).map_err(|error| error.to_string())?;
    if log.staged_action_ids.len() != log.computed_states.len() {
        return Err("it has not one state for each action".into());
    }
    if log.current_state_index >= log.computed_states.len() {
        return Err("its `currentStateIndex` names no state".into());
    }
    let rows = log.staged_action_ids.iter().zip(&log.computed_states).map(|(&id, computed)| {
        let entry = log.actions_by_id.get(&id).ok_or_else(|| format!("action {id} is missing"))?;
        let name = entry.action.get("type").and_then(Value::as_str);
        let name = name.ok_or_else(|| format!("action {id} has no type"))?;
        let (label, states) = (Label::new(name, entry.action.clone()), computed.state.get());
        Ok(Row { id, label, timestamp: entry.timestamp, states: Tree::parse(states)? })
    });
    Ok((rows.collect::<Result<_, String>>()?, log.current_state_index))
}
