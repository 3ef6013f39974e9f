//! Outgoing messages and their queue.

use std::collections::HashMap;

use store_core::websocket::{ConnectTo, Disconnect, SendMessage};

use super::*;

#[tokio::test]
async fn json_text_and_bytes_arrive_in_order() {
    let server = Server::started();
    let (store, _) = store_with(plugin(server.url()));
    let mut peer = connect(&store, &server).await;
    let messages = (SendMessage::json(&[1, 2]), SendMessage::text("é"), SendMessage::binary([255]));
    soon(store.dispatch_all(messages)).await.unwrap();
    assert_eq!(peer.receive().await, Some("[1,2]".into()));
    assert_eq!(peer.receive().await, Some("é".into()));
    assert_eq!(peer.receive().await, Some(vec![255].into()));
}

#[tokio::test]
async fn a_message_that_cannot_be_sent_fails_by_name() {
    let server = Server::started();
    let (store, _) = store_with(plugin(server.url()));
    assert_eq!(failure(store.dispatch(SendMessage::text("a"))).await, WebSocketError::NotConnected);

    let _peer = connect(&store, &server).await;
    let tuple_keys = SendMessage::json(&HashMap::from([((1, 2), 3)]));
    assert!(matches!(failure(store.dispatch(tuple_keys)).await, WebSocketError::Unserializable(_)));

    store.dispatch(Disconnect);
    assert_eq!(failure(store.dispatch(SendMessage::text("a"))).await, WebSocketError::NotConnected);
}

#[test]
fn debug_shows_only_the_size_of_a_message() {
    let send = SendMessage::json("hunter2");
    assert_eq!(format!("{send:?}"), "SendMessage { message: Text(9 bytes) }");
    assert_eq!(send.message.as_bytes(), b"\"hunter2\"");
}

#[tokio::test]
async fn the_offline_queue_has_a_limit_and_canceling_frees_a_place() {
    let mut server = Server::stopped();
    let (store, _) = store_with(plugin(server.url()).queue_limit(2));
    failure(store.dispatch(Connect)).await;
    let first = store.dispatch(SendMessage::text("first"));
    let regretted = store.dispatch(SendMessage::text("regretted"));
    let refused = store.dispatch(SendMessage::text("refused"));
    assert_eq!(failure(refused).await, WebSocketError::QueueFull(2));
    regretted.cancel();
    assert!(soon(regretted).await.unwrap_err().is_canceled());
    store.dispatch(SendMessage::text("second"));

    server.start();
    let mut peer = server.accept().await;
    assert_eq!([peer.text().await, peer.text().await], ["first", "second"]);
    soon(first).await.unwrap();
}

#[tokio::test]
async fn a_canceled_message_is_not_sent() {
    let mut server = Server::stopped();
    let (store, _) = store_with(plugin(server.url()));
    failure(store.dispatch(Connect)).await;
    store.dispatch(SendMessage::text("regretted")).cancel();
    store.dispatch(SendMessage::text("meant"));
    server.start();
    assert_eq!(server.accept().await.text().await, "meant");
}

#[tokio::test]
async fn an_open_connection_takes_any_burst_and_sends_it_before_it_closes() {
    let server = Server::started();
    let (store, mut reports) = store_with(plugin(server.url()).queue_limit(0));
    let mut peer = connect(&store, &server).await;
    store.dispatch_iter((0..2000).map(|n| SendMessage::json(&n)));
    store.dispatch(Disconnect);
    for n in 0..2000 {
        assert_eq!(peer.text().await, n.to_string());
    }
    assert_eq!(peer.receive().await, None);
    soon(store.idle()).await;
    reports.assert_none();
}

#[tokio::test]
async fn disconnecting_while_offline_fails_what_is_queued() {
    let server = Server::stopped();
    let (store, _) = store_with(plugin(server.url()));
    failure(store.dispatch(Connect)).await;
    let queued = store.dispatch(SendMessage::text("a"));
    store.dispatch(Disconnect);
    assert_eq!(failure(queued).await, WebSocketError::NotConnected);
}

#[tokio::test]
async fn a_new_url_takes_over_the_offline_queue() {
    let (gone, new) = (Server::stopped(), Server::started());
    let (store, _) = store_with(plugin(gone.url()));
    failure(store.dispatch(Connect)).await;
    store.dispatch(SendMessage::text("kept"));
    store.dispatch(ConnectTo::new(new.url()));
    assert_eq!(new.accept().await.text().await, "kept");
}

#[tokio::test]
async fn what_a_handler_of_connected_sends_goes_before_the_queue() {
    #[state]
    #[derive(Default)]
    struct Auth;

    #[state]
    impl Auth {
        #[action(on = Connected)]
        async fn sign_in(ctx: Ctx<Self>) {
            ctx.dispatch_all((SendMessage::text("sign in"), SendMessage::text("join")));
        }
    }

    let server = Server::started();
    let store = Store::builder().state::<Auth>().plugin(plugin(server.url())).build().unwrap();
    store.dispatch(Connect);
    store.dispatch(SendMessage::text("queued"));
    let mut peer = server.accept().await;
    let received = [peer.text().await, peer.text().await, peer.text().await];
    assert_eq!(received, ["sign in", "join", "queued"]);
}

#[tokio::test]
async fn a_message_that_is_stuck_holds_up_no_reading_and_goes_on_the_next_connection() {
    let server = Server::started();
    let (store, _) = store_with(plugin(server.url()));
    let mut deaf = connect(&store, &server).await;
    // More than the buffers between the two hold.
    let sending = store.dispatch(SendMessage::binary(vec![7; 15 << 20]));
    deaf.send(said("meanwhile")).await;
    heard(&store, "meanwhile").await;

    drop(deaf);
    assert_eq!(server.accept().await.receive().await.unwrap().len(), 15 << 20);
    soon(sending).await.unwrap();
}
