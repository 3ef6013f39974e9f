//! Two stores chat through a WebSocket server on loopback.
//!
//! `cargo run -p recipes --example chat`

use futures::{SinkExt, StreamExt};
use serde::Deserialize;
use serde_json::json;
use store_core::prelude::*;
use store_core::websocket::{Connect, Disconnect, SendMessage, WebSocket};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::broadcast;
use tokio_tungstenite::tungstenite::Message;

/// What the server sends: `{"type": "said", "who": "Ada", "text": "Hello"}`.
#[action]
#[derive(Deserialize)]
struct Said {
    who: String,
    text: String,
}

#[state]
struct Chat {
    me: &'static str,
    #[selector]
    lines: Vec<String>,
}

#[state]
impl Chat {
    #[action]
    async fn say(ctx: Ctx<Self>, text: String) -> Result<(), store_core::Error> {
        let message = json!({ "type": "said", "who": ctx.read(|chat| chat.me), "text": text });
        ctx.dispatch(SendMessage::json(&message)).await
    }

    #[action(on = Said)]
    fn hear(&mut self, said: &Said) {
        self.lines.push(format!("{}: {}", said.who, said.text));
    }
}

async fn join(url: &str, me: &'static str) -> anyhow::Result<Store> {
    let store = Store::builder()
        .state_with(move || Chat { me, lines: Vec::new() })
        .plugin(WebSocket::new(url).accept::<Said>("said"))
        .build()?;
    store.dispatch(Connect).await?;
    Ok(store)
}

/// Waits until a client has this many lines.
async fn lines(store: &Store, count: usize) -> Vec<String> {
    let enough = store.watch(Chat::LINES).filter(|lines| std::future::ready(lines.len() >= count));
    enough.into_future().await.0.unwrap_or_default()
}

/// Starts a server that passes each message on to every client, and gives its URL.
async fn start_server() -> anyhow::Result<String> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let url = format!("ws://{}", listener.local_addr()?);
    let room = broadcast::Sender::new(64);
    tokio::spawn(async move {
        while let Ok((client, _)) = listener.accept().await {
            tokio::spawn(relay(client, room.clone()));
        }
    });
    Ok(url)
}

async fn relay(client: TcpStream, room: broadcast::Sender<Message>) -> anyhow::Result<()> {
    let mut messages = room.subscribe();
    let mut socket = tokio_tungstenite::accept_async(client).await?;
    loop {
        tokio::select! {
            message = messages.recv() => socket.send(message?).await?,
            message = socket.next() => match message.transpose()? {
                Some(message) if message.is_text() => drop(room.send(message)?),
                Some(_) => {}
                None => return Ok(()),
            },
        }
    }
}

/// What each of the two clients has seen at the end.
async fn converse() -> anyhow::Result<[Vec<String>; 2]> {
    let url = start_server().await?;
    let (ada, bob) = (join(&url, "Ada").await?, join(&url, "Bob").await?);
    ada.dispatch(Say::new("Hello, Bob".into())).await?;
    lines(&bob, 1).await;
    bob.dispatch(Say::new("Hello, Ada".into())).await?;
    let seen = [lines(&ada, 2).await, lines(&bob, 2).await];
    ada.dispatch(Disconnect).await?;
    bob.dispatch(Disconnect).await?;
    Ok(seen)
}

#[tokio::main]
async fn main() -> anyhow::Result<()> {
    let [ada, bob] = converse().await?;
    println!("Ada sees {ada:?}\nBob sees {bob:?}");
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn both_clients_see_the_whole_conversation() {
        for seen in converse().await.unwrap() {
            assert_eq!(seen, ["Ada: Hello, Bob", "Bob: Hello, Ada"]);
        }
    }

    #[tokio::test]
    async fn speaking_after_leaving_fails() {
        let ada = join(&start_server().await.unwrap(), "Ada").await.unwrap();
        ada.dispatch(Disconnect).await.unwrap();
        let error = ada.dispatch(Say::new("Anyone?".into())).await.unwrap_err();
        assert!(error.to_string().contains("no connection"), "{error}");
    }
}
