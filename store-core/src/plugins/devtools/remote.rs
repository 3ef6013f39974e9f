//! The link to the `redux-devtools` server, which speaks version 2 of the SocketCluster protocol.

use std::collections::VecDeque;
use std::future::poll_fn;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};

use super::agent::Agent;
use super::history::Update;
use super::lifted;
use crate::plugins::socket::{Backoff, Endpoint, Frame, Socket};

/// The call ids that the server's replies repeat.
const HANDSHAKE: u64 = 1;
const LAST_SUBSCRIPTION: u64 = 4;
/// How many answers wait for a server that does not read. Later ones are dropped.
const MOST_ANSWERS: usize = 64;

pub(super) fn endpoint(url: &str) -> Endpoint {
    let base = url.trim_end_matches('/').trim_end_matches("/socketcluster");
    Endpoint::new(format!("{base}/socketcluster/"))
}

/// Connects again and again. That the server is away is no error.
pub(super) async fn run(agent: Agent, endpoint: Endpoint) {
    let mut backoff = Backoff::new(Duration::from_millis(100), Duration::from_secs(2));
    loop {
        if let Ok(socket) = Socket::open(&endpoint).await {
            let opened_at = agent.host.now();
            let mut conversation = Conversation::new(&agent, socket);
            let _lost = poll_fn(|cx| conversation.poll(cx)).await;
            backoff.note_connection(agent.host.now().saturating_sub(opened_at));
        }
        agent.host.sleep(backoff.next_wait()).await;
    }
}

struct Conversation<'a> {
    agent: &'a Agent,
    socket: Socket,
    /// The server's name for this connection, which also names the store to monitors.
    id: String,
    is_subscribed: bool,
    answers: VecDeque<String>,
}

/// A reply to a call, or a message of a monitor.
#[derive(Deserialize)]
struct Packet<'a> {
    rid: Option<u64>,
    #[serde(borrow)]
    data: Option<Data<'a>>,
}

#[derive(Deserialize)]
struct Data<'a> {
    id: Option<String>,
    #[serde(borrow)]
    data: Option<&'a RawValue>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Addressee {
    instance_id: Option<String>,
}

impl<'a> Conversation<'a> {
    fn new(agent: &'a Agent, socket: Socket) -> Self {
        let answers = [call("#handshake", json!({ "authToken": null }), HANDSHAKE)].into();
        Self { agent, socket, id: String::new(), is_subscribed: false, answers }
    }

    /// Does one step each way, then lets the app's tasks run. Ready only with an error.
    fn poll(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), String>> {
        if let Poll::Ready(frame) = self.socket.poll_receive(cx)? {
            self.receive(frame.as_bytes());
            cx.waker().wake_by_ref();
        }
        ready!(self.socket.poll_flush(cx))?;
        let text = match self.answers.pop_front() {
            Some(answer) => answer,
            None if self.is_subscribed => {
                self.describe(&ready!(self.agent.recorder.poll_update(cx)))
            }
            None => return Poll::Pending,
        };
        self.socket.start_send(Frame::Text(text))?;
        cx.waker().wake_by_ref();
        Poll::Pending
    }

    fn receive(&mut self, bytes: &[u8]) {
        // An empty message is a ping, and its own answer.
        if bytes.is_empty() {
            return self.answer(String::new());
        }
        let Ok(Packet { rid, data }) = serde_json::from_slice(bytes) else { return };
        match (rid, data) {
            (Some(HANDSHAKE), Some(Data { id: Some(id), .. })) if self.id.is_empty() => {
                let subscribe =
                    |channel: &str, cid| call("#subscribe", json!({ "channel": channel }), cid);
                self.answer(call("login", "master".into(), 2));
                self.answer(subscribe("respond", 3));
                self.answer(subscribe(&format!("sc-{id}"), LAST_SUBSCRIPTION));
                self.id = id;
            }
            (Some(LAST_SUBSCRIPTION), _) => {
                self.is_subscribed = true;
                self.agent.resend();
            }
            (None, Some(Data { data: Some(message), .. })) if self.is_for_us(message) => {
                if let Err(problem) = self.agent.obey(message.get()) {
                    self.answer(self.log("ERROR", &format!(r#""payload":{}"#, quote(problem))));
                }
            }
            _ => {}
        }
    }

    /// Some commands go to every store, with the name of the one that is meant.
    fn is_for_us(&self, message: &RawValue) -> bool {
        let addressee = serde_json::from_str::<Addressee>(message.get());
        addressee.is_ok_and(|to| to.instance_id.is_none_or(|id| id == self.id))
    }

    fn answer(&mut self, text: String) {
        if self.answers.len() < MOST_ANSWERS {
            self.answers.push_back(text);
        }
    }

    fn describe(&self, update: &Update) -> String {
        match update {
            Update::Row(row) => {
                let action = quote(lifted::write_action(&row.label, row.timestamp));
                let (state, next) = (quote(row.states.to_string()), row.id + 1);
                let rows = self.agent.capacity;
                let members = format!(
                    r#""action":{action},"payload":{state},"nextActionId":{next},"maxAge":{rows}"#
                );
                self.log("ACTION", &members)
            }
            Update::Log(log) => {
                let config = json!({ "name": self.agent.name, "features": lifted::features() });
                let (state, log) = (quote(log.rows[0].states.to_string()), lifted::write_log(log));
                let members =
                    format!(r#""payload":{state},"libConfig":{config},"liftedState":{log}"#);
                self.log("INIT", &members)
            }
        }
    }

    /// A message for the monitors. States are pasted in as text, to keep their order and digits.
    fn log(&self, kind: &str, members: &str) -> String {
        let id = quote(self.id.clone());
        format!(
            r#"{{"event":"log","data":{{"type":"{kind}","id":{id},"instanceId":{id},{members}}}}}"#
        )
    }
}

fn call(event: &str, data: Value, cid: u64) -> String {
    json!({ "event": event, "data": data, "cid": cid }).to_string()
}

fn quote(text: String) -> Value {
    Value::String(text)
}
