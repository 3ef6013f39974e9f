//! The link to the browser extension, through its `connect` API.

use std::future::poll_fn;
use std::task::Poll;

use futures_channel::mpsc::{UnboundedReceiver, unbounded};
use futures_util::StreamExt;
use js_sys::{JSON, Reflect};
use serde_json::json;
use wasm_bindgen::prelude::*;

use super::agent::Agent;
use super::history::Update;
use super::lifted;

#[wasm_bindgen]
extern "C" {
    pub(super) type Extension;

    #[wasm_bindgen(method, catch)]
    fn connect(this: &Extension, config: &JsValue) -> Result<Connection, JsValue>;

    type Connection;

    #[wasm_bindgen(method, catch)]
    fn init(this: &Connection, state: &JsValue, lifted: &JsValue) -> Result<(), JsValue>;

    #[wasm_bindgen(method, catch)]
    fn send(this: &Connection, action: &JsValue, state: &JsValue) -> Result<(), JsValue>;

    #[wasm_bindgen(method, catch)]
    fn error(this: &Connection, message: &str) -> Result<(), JsValue>;

    #[wasm_bindgen(method, catch)]
    fn subscribe(this: &Connection, listener: &Closure<dyn Fn(JsValue)>) -> Result<(), JsValue>;

    #[wasm_bindgen(method, catch)]
    fn unsubscribe(this: &Connection) -> Result<(), JsValue>;
}

struct Link {
    connection: Connection,
    messages: UnboundedReceiver<JsValue>,
    listener: Closure<dyn Fn(JsValue)>,
}

/// The extension, if it is installed. It puts itself there before any script of the page runs.
pub(super) fn find() -> Option<Extension> {
    let extension = Reflect::get(&js_sys::global(), &"__REDUX_DEVTOOLS_EXTENSION__".into()).ok()?;
    extension.is_truthy().then(|| extension.unchecked_into())
}

pub(super) async fn run(agent: Agent, extension: Extension) {
    let report = |exception: JsValue| {
        let problem = format!("the Redux DevTools extension threw {exception:?}");
        agent.host.report(crate::Error::new(problem));
    };
    let mut link = match Link::connect(&agent, &extension) {
        Ok(link) => link,
        Err(exception) => return report(exception),
    };
    poll_fn(|cx| {
        while let Poll::Ready(Some(message)) = link.messages.poll_next_unpin(cx) {
            let message = JSON::stringify(&message).ok().and_then(|json| json.as_string());
            if let Some(Err(problem)) = message.map(|message| agent.obey(&message)) {
                link.connection.error(&problem).unwrap_or_else(report);
            }
        }
        while let Poll::Ready(update) = agent.recorder.poll_update(cx) {
            link.show(&update).unwrap_or_else(report);
        }
        Poll::Pending
    })
    .await
}

impl Link {
    fn connect(agent: &Agent, extension: &Extension) -> Result<Self, JsValue> {
        let config =
            json!({ "name": agent.name, "maxAge": agent.capacity, "features": lifted::features() });
        let connection = extension.connect(&JSON::parse(&config.to_string())?)?;
        let (sender, messages) = unbounded();
        let listener = Closure::<dyn Fn(JsValue)>::new(move |message| {
            let _ = sender.unbounded_send(message);
        });
        let link = Self { connection, messages, listener };
        link.connection.subscribe(&link.listener)?;
        Ok(link)
    }

    fn show(&self, update: &Update) -> Result<(), JsValue> {
        match update {
            Update::Row(row) => {
                let entry = JSON::parse(&lifted::write_action(&row.label, row.timestamp))?;
                // The user's filters look at the outer `type`; the monitor shows the inner one.
                let action = Reflect::get(&entry, &"action".into())?;
                Reflect::set(&entry, &"type".into(), &Reflect::get(&action, &"type".into())?)?;
                self.connection.send(&entry, &JSON::parse(&row.states.to_string())?)
            }
            // Unlike `send(null, log)`, this also gets through while recording is paused.
            Update::Log(log) => {
                let first = JSON::parse(&log.rows[0].states.to_string())?;
                self.connection.init(&first, &JSON::parse(&lifted::write_log(log))?)
            }
        }
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        let _ = self.connection.unsubscribe();
    }
}
