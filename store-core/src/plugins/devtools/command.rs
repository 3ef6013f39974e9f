//! What a monitor asks for.

use serde::Deserialize;
use serde_json::value::RawValue;

pub(super) enum Command {
    /// A monitor has opened, and has no history.
    Start,
    /// Go to a row. The text is that row's state as the monitor has it.
    Jump(Place, Option<String>),
    Reset,
    Commit,
    Revert,
    Pause(bool),
    /// The text of an exported file.
    Import(String),
    /// The text that was typed into the dispatcher.
    Dispatch(String),
    /// Skip or reorder, which a monitor offers whatever it is told.
    Rewrite,
}

pub(super) enum Place {
    Id(u64),
    Index(usize),
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Message {
    r#type: String,
    /// The server relays it as `action`, and the extension as `payload`.
    #[serde(alias = "payload")]
    action: Option<Box<RawValue>>,
    state: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Button {
    r#type: String,
    action_id: Option<u64>,
    index: Option<usize>,
    status: Option<bool>,
    next_lifted_state: Option<Box<RawValue>>,
}

impl Command {
    /// `None` for a message that is malformed or asks nothing of a store.
    pub(super) fn parse(json: &str) -> Option<Self> {
        let Message { r#type, action, state } = serde_json::from_str(json).ok()?;
        match r#type.as_str() {
            "START" => Some(Self::Start),
            "IMPORT" => state.map(Self::Import),
            "ACTION" => serde_json::from_str(action?.get()).ok().map(Self::Dispatch),
            "DISPATCH" => Self::of_button(serde_json::from_str(action?.get()).ok()?, state),
            _ => None,
        }
    }

    fn of_button(button: Button, state: Option<String>) -> Option<Self> {
        Some(match button.r#type.as_str() {
            "JUMP_TO_ACTION" => Self::Jump(Place::Id(button.action_id?), state),
            "JUMP_TO_STATE" => Self::Jump(Place::Index(button.index?), state),
            "RESET" => Self::Reset,
            "COMMIT" => Self::Commit,
            "ROLLBACK" => Self::Revert,
            "PAUSE_RECORDING" => Self::Pause(button.status?),
            "IMPORT_STATE" => Self::Import(button.next_lifted_state?.get().into()),
            "TOGGLE_ACTION" | "REORDER_ACTION" => Self::Rewrite,
            _ => return None,
        })
    }
}
