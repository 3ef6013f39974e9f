//! Incoming messages: the allow-list, the type key, and what is dropped.

use serde_json::json;

use super::*;

#[tokio::test]
async fn text_and_binary_messages_become_actions_in_order() {
    let server = Server::started();
    let (store, mut reports) = store_with(plugin(server.url()));
    let mut peer = connect(&store, &server).await;
    let texts: Vec<_> = (0..500).map(|n| n.to_string()).collect();
    for text in &texts {
        peer.send(said(text)).await;
    }
    peer.send(said("binary").into_bytes()).await;
    assert_eq!(heard(&store, "binary").await[..500], texts);
    reports.assert_none();
}

#[tokio::test]
async fn a_bad_message_is_reported_and_the_connection_lives_on() {
    let server = Server::started();
    let (store, mut reports) = store_with(plugin(server.url()).max_message_size(100));
    let mut peer = connect(&store, &server).await;
    for (message, expected) in [
        ("{".into(), "malformed message: EOF while parsing"),
        ("[1]".into(), "it has no type at `type`"),
        (r#"{"type":null}"#.into(), "it has no type at `type`"),
        (r#"{"type":"[WebSocket] Disconnect"}"#.into(), "unknown type \"[WebSocket] Disconnect\""),
        (r#"{"type":"said"}"#.into(), "Said`: missing field `text`"),
        (r#"{"type":"said","text":4}"#.into(), "text: invalid type: integer `4`"),
        (" ".repeat(101), "of 101 bytes, as `max_message_size` is 100"),
        // Over the frame limit that tungstenite has by default.
        (" ".repeat(17 << 20), "of 17825792 bytes"),
    ] {
        peer.send(message).await;
        let error = cause(reports.next().await.error()).to_string();
        assert!(error.contains(expected), "{error}");
    }
    peer.send(format!("{:100}", said("at the limit"))).await;
    assert_eq!(heard(&store, "at the limit").await.len(), 1);
    assert_eq!(store.select(Chat::EVENTS), ["up"]);
}

#[tokio::test]
async fn actions_of_every_shape_are_read() {
    #[action]
    #[derive(Deserialize)]
    struct Unit;

    #[action]
    #[derive(Deserialize, PartialEq)]
    #[serde(deny_unknown_fields)]
    struct Strict {
        n: u8,
    }

    #[action]
    #[derive(Deserialize, PartialEq)]
    #[serde(tag = "type")]
    enum Tagged {
        Left { n: u8 },
    }

    let server = Server::started();
    let socket = plugin(server.url()).accept::<Unit>("7").accept::<Strict>("strict");
    let (store, _) = store_with(socket.accept::<Tagged>("Left"));
    let mut peer = connect(&store, &server).await;
    let mut actions = store.all_actions().dispatched();
    let mut receive = async |message: serde_json::Value| {
        peer.send(message.to_string()).await;
        soon(futures::StreamExt::next(&mut actions)).await.unwrap().unwrap().action().clone()
    };
    assert!(receive(json!({ "type": 7 })).await.is::<Unit>());
    let strict = receive(json!({ "type": "strict", "n": 1 })).await;
    assert_eq!(strict.downcast_ref(), Some(&Strict { n: 1 }));
    let tagged = receive(json!({ "type": "Left", "n": 2 })).await;
    assert_eq!(tagged.downcast_ref(), Some(&Tagged::Left { n: 2 }));
}

#[tokio::test]
async fn the_type_key_may_lead_into_an_object() {
    let server = Server::started();
    let (store, mut reports) = store_with(plugin(server.url()).type_key("meta.kind"));
    let mut peer = connect(&store, &server).await;
    peer.send(said("flat")).await;
    let expected = WebSocketError::Malformed("it has no type at `meta.kind`".into());
    assert_eq!(cause(reports.next().await.error()), expected);
    peer.send(json!({ "meta": { "kind": "said" }, "text": "deep" }).to_string()).await;
    assert_eq!(heard(&store, "deep").await, ["deep"]);
}

#[tokio::test]
async fn a_decoder_reads_another_format_and_may_fail_or_panic() {
    let server = Server::started();
    let (store, mut reports) = store_with(plugin(server.url()).decode_with(|bytes| {
        let (name, text) = str::from_utf8(bytes).unwrap().split_once(' ').ok_or("no space")?;
        Ok::<_, &str>(json!({ "type": name, "text": text }))
    }));
    let mut peer = connect(&store, &server).await;
    for (message, reason) in [(vec![b'a'], "no space"), (vec![255], "decoding it panicked")] {
        peer.send(message).await;
        assert_eq!(cause(reports.next().await.error()), WebSocketError::Malformed(reason.into()));
    }
    peer.send("said hello").await;
    heard(&store, "hello").await;
}

#[tokio::test]
async fn a_number_beyond_64_bits_keeps_every_digit() {
    #[action]
    #[derive(Deserialize)]
    struct Paid {
        wei: u128,
    }

    let server = Server::started();
    let (store, _) = store_with(plugin(server.url()).accept::<Paid>("paid"));
    let _paid = store.add_handler(|chat: &mut Chat, it: &Paid| chat.lines.push(it.wei.to_string()));
    let mut peer = connect(&store, &server).await;
    peer.send(format!(r#"{{"type": "paid", "wei": {}}}"#, u128::MAX - 1)).await;
    assert_eq!(heard(&store, &(u128::MAX - 1).to_string()).await.len(), 1);
}
