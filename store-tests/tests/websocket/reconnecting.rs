//! Servers that stop, restart or fall silent.

use store_core::websocket::SendMessage;
use tokio_tungstenite::tungstenite::Message;
use tokio_tungstenite::tungstenite::protocol::CloseFrame;

use super::*;

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn it_returns_to_a_restarted_server_with_what_was_sent_meanwhile() {
    let mut server = Server::started();
    let (store, mut reports) = store_with(plugin(server.url()));
    let mut peer = connect(&store, &server).await;
    for round in ["one", "two", "three"] {
        server.stop();
        drop(peer);
        reconnecting(&store, 3).await;
        let sending = store.dispatch_all((SendMessage::text(round), SendMessage::text("more")));

        server.start();
        peer = server.accept().await;
        assert_eq!([peer.text().await, peer.text().await], [round, "more"]);
        soon(sending).await.unwrap();
        peer.send(said(round)).await;
        heard(&store, round).await;
    }
    assert_eq!(store.select(Chat::EVENTS).len(), 7);
    reports.assert_none();
}

#[tokio::test]
async fn a_failed_first_attempt_is_an_error_and_more_follow() {
    let mut server = Server::stopped();
    let (store, _) = store_with(plugin(server.url()));
    assert!(matches!(failure(store.dispatch(Connect)).await, WebSocketError::ConnectFailed(_)));
    let status = format!("{:?}", reconnecting(&store, 1).await);
    assert!(status.contains("refused"), "{status}");
    server.start();
    let _peer = server.accept().await;
    assert_eq!(until(&store, Chat::EVENTS, |events| !events.is_empty()).await, ["up"]);
}

#[tokio::test]
async fn the_reason_that_a_server_gives_is_passed_on() {
    let server = Server::started();
    let (store, _) = store_with(plugin(server.url()));
    let mut peer = connect(&store, &server).await;
    peer.send(Message::Close(Some(CloseFrame { code: 4001.into(), reason: "expired".into() })))
        .await;
    let _next = server.accept().await;
    let events = until(&store, Chat::EVENTS, |events| events.len() == 3).await;
    assert_eq!(events, ["up", "the server closed the connection with code 4001: expired", "up"]);
}

#[tokio::test]
async fn giving_up_is_reported_and_fails_the_queue() {
    let mut server = Server::started();
    let (store, mut reports) = store_with(plugin(server.url()).reconnect_attempts(2));
    let peer = connect(&store, &server).await;
    let (sender, attempts) = std::sync::mpsc::channel();
    let _subscription = store.subscribe(Connection::STATUS, move |status| {
        if let ConnectionStatus::Reconnecting { attempt, .. } = status {
            sender.send(*attempt).unwrap();
        }
    });
    server.stop();
    drop(peer);
    until(&store, Chat::EVENTS, |events| events.len() == 2).await;
    assert_eq!(failure(store.dispatch(SendMessage::text("a"))).await, WebSocketError::NotConnected);
    assert!(matches!(cause(reports.next().await.error()), WebSocketError::GaveUp(_)));
    assert_eq!(store.select(Connection::STATUS), ConnectionStatus::Disconnected);
    assert_eq!(attempts.try_iter().collect::<Vec<_>>(), [1, 2]);
}

#[tokio::test]
async fn without_attempts_a_failed_connect_is_one_error_and_can_be_repeated() {
    let mut server = Server::stopped();
    let (store, mut reports) = store_with(plugin(server.url()).reconnect_attempts(0));
    failure(store.dispatch(Connect)).await;
    assert_eq!(store.select(Connection::STATUS), ConnectionStatus::Disconnected);
    server.start();
    connect(&store, &server).await;
    reports.assert_none();
}

#[tokio::test]
async fn a_silent_server_counts_as_lost() {
    let server = Server::started();
    let (store, _) = store_with(plugin(server.url()).heartbeat(Duration::from_millis(20)));
    let mut silent = connect(&store, &server).await;
    let events = until(&store, Chat::EVENTS, |events| events.len() > 1).await;
    assert_eq!(events[1], "no answer to a ping within 20ms");
    assert!(futures::StreamExt::next(&mut silent.0).await.unwrap().unwrap().is_ping());
}

#[tokio::test]
async fn a_frame_too_long_to_read_ends_the_connection_and_it_returns() {
    let server = Server::started();
    let (store, _) = store_with(plugin(server.url()));
    let mut peer = connect(&store, &server).await;
    let header = [&[0x82, 127][..], &(1u64 << 40).to_be_bytes()].concat();
    tokio::io::AsyncWriteExt::write_all(peer.0.get_mut(), &header).await.unwrap();
    let _next = server.accept().await;
    assert!(store.select(Chat::EVENTS)[1].contains("too long"));
}

#[tokio::test]
async fn a_server_that_only_answers_pings_stays_connected() {
    use futures::StreamExt;

    let server = Server::started();
    let (store, _) = store_with(plugin(server.url()).heartbeat(Duration::from_millis(50)));
    store.dispatch(Connect);
    // Reading answers them. A busy machine may cost a connection, but not every one.
    soon(async {
        while server.accept().await.0.take(4).filter_map(async |it| it.ok()).count().await < 4 {}
    })
    .await;
}
