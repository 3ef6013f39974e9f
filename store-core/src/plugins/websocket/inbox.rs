//! From an incoming message to an action on the allow-list.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::WebSocketError;
use crate::codec::wide::WideNumbers;
use crate::{Action, AnyAction};

/// How much of a server's text an error repeats.
const QUOTED_CHARS: usize = 200;

type Parse = Box<dyn Fn(&[u8]) -> Result<Value, String> + Send + Sync>;
type Build = fn(Value, &str, &WideNumbers) -> Result<AnyAction, WebSocketError>;

pub(super) struct Inbox {
    pub(super) type_key: String,
    pub(super) max_size: usize,
    /// `None` for plain JSON.
    pub(super) parse: Option<Parse>,
    accepted: HashMap<String, Build>,
    repeated: Option<String>,
}

impl Default for Inbox {
    fn default() -> Self {
        Self {
            type_key: "type".into(),
            max_size: 1 << 20,
            parse: None,
            accepted: HashMap::new(),
            repeated: None,
        }
    }
}

impl Inbox {
    pub(super) fn accept<A: Action + DeserializeOwned>(&mut self, type_name: String) {
        match self.accepted.entry(type_name) {
            Entry::Occupied(entry) => self.repeated = Some(entry.key().clone()),
            Entry::Vacant(entry) => drop(entry.insert(build::<A>)),
        }
    }

    pub(super) fn check(&self) -> Result<(), String> {
        match &self.repeated {
            Some(name) => Err(format!("the type {name:?} is accepted twice: give it one action")),
            None => Ok(()),
        }
    }

    pub(super) fn read(&self, bytes: &[u8]) -> Result<AnyAction, WebSocketError> {
        if bytes.len() > self.max_size {
            return Err(WebSocketError::Oversized { size: bytes.len(), limit: self.max_size });
        }
        // The decoder and `Deserialize` are the user's code.
        catch_unwind(AssertUnwindSafe(|| self.decode(bytes)))
            .unwrap_or_else(|_| Err(WebSocketError::Malformed("decoding it panicked".into())))
    }

    fn decode(&self, bytes: &[u8]) -> Result<AnyAction, WebSocketError> {
        let key = &self.type_key;
        let (message, wide_numbers) = self.parse(bytes).map_err(WebSocketError::Malformed)?;
        let name = match key.split('.').try_fold(&message, |value, step| value.get(step)) {
            Some(Value::String(name)) => name.clone(),
            Some(Value::Number(number)) => number.to_string(),
            _ => return Err(WebSocketError::Malformed(format!("it has no type at `{key}`"))),
        };
        let build = self.accepted.get(&name);
        build.ok_or_else(|| WebSocketError::UnknownType(shorten(&name)))?(
            message,
            key,
            &wide_numbers,
        )
    }

    fn parse(&self, bytes: &[u8]) -> Result<(Value, WideNumbers), String> {
        if let Some(parse) = &self.parse {
            return Ok((parse(bytes)?, WideNumbers::default()));
        }
        let text = str::from_utf8(bytes).map_err(|error| error.to_string())?;
        let (text, wide_numbers) = WideNumbers::hide(text);
        Ok((serde_json::from_str(&text).map_err(|error| error.to_string())?, wide_numbers))
    }
}

fn build<A: Action + DeserializeOwned>(
    mut message: Value,
    type_key: &str,
    wide_numbers: &WideNumbers,
) -> Result<AnyAction, WebSocketError> {
    // serde reads a unit struct only from `null`.
    if size_of::<A>() == 0
        && let Ok(action) = A::deserialize(Value::Null)
    {
        return Ok(AnyAction::new(action));
    }
    let read = |message: &Value| {
        if wide_numbers.is_empty() {
            return serde_path_to_error::deserialize::<_, A>(message);
        }
        let text = wide_numbers.reveal(message.to_string());
        serde_path_to_error::deserialize(&mut serde_json::Deserializer::from_str(&text))
    };
    // A tagged enum needs the type key, and a struct with `deny_unknown_fields` refuses it.
    let mut action = read(&message);
    let outer_key = type_key.split('.').next().unwrap_or_default();
    let refused = format!("unknown field `{outer_key}`");
    if action.as_ref().is_err_and(|error| error.inner().to_string().starts_with(&refused))
        && let Value::Object(members) = &mut message
    {
        members.remove(outer_key);
        action = read(&message);
    }
    action.map(AnyAction::new).map_err(|error| WebSocketError::Mismatch {
        action: A::NAME,
        reason: shorten(&error.to_string()),
    })
}

fn shorten(text: &str) -> String {
    match text.char_indices().nth(QUOTED_CHARS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
