//! The WebSocket plugin against real servers on loopback.

mod connecting;
mod fuzz;
mod receiving;
mod reconnecting;
mod sending;
mod support;
mod tls;

use std::time::Duration;

use serde::Deserialize;
use store_core::prelude::*;
use store_core::websocket::{
    Connect, Connected, Connection, ConnectionStatus, Disconnected, WebSocket, WebSocketError,
};
use support::server::{Peer, Server};
use support::{Reports, soon, until};

#[action]
#[derive(Deserialize)]
struct Said {
    text: String,
}

/// Everything that the store has heard, in order.
#[state]
#[derive(Default)]
struct Chat {
    #[selector]
    lines: Vec<String>,
    #[selector]
    events: Vec<String>,
}

#[state]
impl Chat {
    #[action(on = Said)]
    fn hear(&mut self, said: &Said) {
        self.lines.push(said.text.clone());
    }

    #[action(on = Connected)]
    fn up(&mut self) {
        self.events.push("up".into());
    }

    #[action(on = Disconnected)]
    fn down(&mut self, event: &Disconnected) {
        self.events.push(event.reason.clone().unwrap_or_else(|| "closed".into()));
    }
}

fn plugin(url: String) -> WebSocket {
    let waits = (Duration::from_millis(2), Duration::from_millis(20));
    WebSocket::new(url).accept::<Said>("said").backoff(waits.0, waits.1)
}

fn store_with(plugin: WebSocket) -> (Store, Reports) {
    Reports::build(Store::builder().state::<Chat>().plugin(plugin))
}

async fn connect(store: &Store, server: &Server) -> Peer {
    let (connected, peer) = tokio::join!(soon(store.dispatch(Connect)), server.accept());
    connected.unwrap();
    peer
}

fn said(text: &str) -> String {
    serde_json::json!({ "type": "said", "text": text }).to_string()
}

async fn heard(store: &Store, text: &str) -> Vec<String> {
    until(store, Chat::LINES, |lines| lines.last().is_some_and(|last| last == text)).await
}

async fn reconnecting(store: &Store, at_least: u32) -> ConnectionStatus {
    until(store, Connection::STATUS, |status| {
        matches!(status, ConnectionStatus::Reconnecting { attempt, .. } if *attempt >= at_least)
    })
    .await
}

#[track_caller]
fn cause(error: &store_core::Error) -> WebSocketError {
    error.downcast_ref::<WebSocketError>().unwrap_or_else(|| panic!("{error:?}")).clone()
}

async fn failure(dispatch: store_core::Dispatch) -> WebSocketError {
    cause(&soon(dispatch).await.unwrap_err())
}
