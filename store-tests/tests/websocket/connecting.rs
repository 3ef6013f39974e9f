//! Opening and closing a connection, and its status.

use store_core::websocket::{ConnectTo, Disconnect, SendMessage};
use store_core::{Executor, Task};
use tokio_tungstenite::tungstenite::handshake::server::{Request, Response};

use super::*;

#[tokio::test]
async fn the_status_and_the_events_follow_the_connection() {
    let server = Server::started();
    let (store, mut reports) = store_with(plugin(server.url()));
    assert_eq!(store.select(Connection::STATUS), ConnectionStatus::Disconnected);

    let connecting = store.dispatch(Connect);
    assert_eq!(store.select(Connection::STATUS), ConnectionStatus::Connecting);
    let mut peer = server.accept().await;
    soon(connecting).await.unwrap();
    assert_eq!(store.select(Connection::STATUS), ConnectionStatus::Connected);
    soon(store.idle()).await;

    let disconnecting = store.dispatch(Disconnect);
    assert_eq!(store.select(Connection::STATUS), ConnectionStatus::Disconnected);
    assert_eq!(peer.receive().await, None);
    soon(disconnecting).await.unwrap();
    assert_eq!(store.select(Chat::EVENTS), ["up", "closed"]);
    reports.assert_none();
}

#[tokio::test]
async fn connecting_elsewhere_closes_the_old_connection_first() {
    let (old, new) = (Server::started(), Server::started());
    let (store, _) = store_with(plugin(old.url()));
    let mut old_peer = connect(&store, &old).await;

    store.dispatch(SendMessage::text("for the old"));
    let moving = store.dispatch(ConnectTo::new(new.url()));
    store.dispatch(SendMessage::text("for the new"));
    old_peer.send(said("too late")).await;
    assert_eq!(old_peer.text().await, "for the old");
    assert_eq!(old_peer.receive().await, None);
    assert_eq!(new.accept().await.text().await, "for the new");
    soon(moving).await.unwrap();
    assert_eq!(store.select(Chat::EVENTS)[..3], ["up", "closed", "up"]);
    assert!(store.select(Chat::LINES).is_empty());
}

#[tokio::test]
async fn disconnecting_cancels_an_attempt() {
    let server = Server::started();
    let (store, _) = store_with(plugin(server.url()));
    let connecting = store.dispatch(Connect);
    let _silent = server.accept_tcp().await;
    soon(store.dispatch(Disconnect)).await.unwrap();
    assert!(soon(connecting).await.unwrap_err().is_canceled());
    assert!(store.select(Chat::EVENTS).is_empty());
}

#[tokio::test]
async fn a_server_that_never_answers_times_out() {
    let server = Server::started();
    let (store, _) = store_with(plugin(server.url()).connect_timeout(Duration::from_millis(20)));
    let expected = WebSocketError::ConnectFailed("the server did not answer within 20ms".into());
    assert_eq!(failure(store.dispatch(Connect)).await, expected);
}

#[tokio::test]
async fn disconnecting_ends_although_the_server_never_answers() {
    let server = Server::started();
    let (store, _) = store_with(plugin(server.url()));
    let _deaf = connect(&store, &server).await;
    tokio::time::pause();
    soon(store.dispatch(Disconnect)).await.unwrap();
    assert_eq!(store.select(Chat::EVENTS), ["up", "closed"]);
}

#[tokio::test]
#[allow(clippy::result_large_err, reason = "tungstenite's callback has this type")]
async fn the_request_has_the_path_the_protocols_and_the_headers() {
    let server = Server::started();
    let socket = plugin(server.url() + "/chat?room=1").protocol("v2").protocol("v1");
    let (store, _) = store_with(socket.header("Authorization", "Bearer abc"));
    let connecting = store.dispatch(Connect);
    let check = |request: &Request, mut response: Response| {
        assert_eq!(request.uri(), "/chat?room=1");
        assert_eq!(request.headers()["authorization"], "Bearer abc");
        assert_eq!(request.headers()["sec-websocket-protocol"], "v2, v1");
        response.headers_mut().insert("sec-websocket-protocol", "v1".parse().unwrap());
        Ok(response)
    };
    let _peer =
        tokio_tungstenite::accept_hdr_async(server.accept_tcp().await, check).await.unwrap();
    soon(connecting).await.unwrap();
}

#[tokio::test]
async fn bad_settings_fail_the_build_by_name() {
    let server = Server::stopped();
    let valid = || plugin(server.url());
    for (socket, expected) in [
        (plugin(format!("http://{}", server.address())), "must start with `ws://` or `wss://`"),
        (plugin("ws://a b".into()), "the URL is not valid"),
        (plugin("ws://127.0.0.1:99999".into()), "port is not a number"),
        (valid().accept::<Said>("said"), "the type \"said\" is accepted twice"),
        (valid().header("a b", "c"), "header name"),
        (valid().trust_root(*b"-----BEGIN"), "no certificate in DER form"),
    ] {
        let error = Store::builder().plugin(socket).build().unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
    }
    let twice = Store::builder().plugin(valid()).plugin(valid()).build().unwrap_err();
    assert!(twice.to_string().contains("has this plugin already"), "{twice}");
}

#[tokio::test]
async fn a_bad_url_leaves_the_connection_alone_and_is_never_shown() {
    let server = Server::started();
    let (store, _) = store_with(plugin(server.url()));
    let _peer = connect(&store, &server).await;
    let action = ConnectTo::new("nowhere?token=hunter2".into());
    let error = failure(store.dispatch(action.clone())).await;
    assert!(matches!(error, WebSocketError::Settings(_)));
    assert!(!format!("{action:?} {error}").contains("hunter2"));
    assert_eq!(store.select(Connection::STATUS), ConnectionStatus::Connected);
}

#[tokio::test]
async fn a_reset_keeps_the_connection_and_its_status() {
    let server = Server::started();
    let (store, _) = store_with(plugin(server.url()));
    let mut peer = connect(&store, &server).await;
    store.reset();
    assert_eq!(store.select(Connection::STATUS), ConnectionStatus::Connected);
    peer.send(said("still here")).await;
    heard(&store, "still here").await;
}

#[tokio::test]
async fn removing_the_plugin_or_dropping_the_store_closes_the_socket() {
    let server = Server::started();
    let (store, mut reports) = store_with(plugin(server.url()));
    let mut peer = connect(&store, &server).await;
    store.remove_plugin::<WebSocket>();
    assert_eq!(peer.receive().await, None);
    assert!(store.try_select(Connection::STATUS).is_err());

    store.add_plugin(plugin(server.url())).unwrap();
    let mut peer = connect(&store, &server).await;
    drop(store);
    assert_eq!(peer.receive().await, None);
    reports.assert_none();
}

#[tokio::test]
async fn it_works_on_an_executor_that_is_not_tokio() {
    struct Threads;

    impl Executor for Threads {
        fn spawn(&self, task: Task) {
            std::thread::spawn(|| futures::executor::block_on(task));
        }

        fn sleep(&self, _: Duration) -> Task {
            Task::new(std::future::pending())
        }
    }

    let server = Server::started();
    let builder = Store::builder().executor(Threads).state::<Chat>();
    let store = builder.plugin(plugin(server.url())).build().unwrap();
    let mut peer = connect(&store, &server).await;
    store.dispatch(SendMessage::text("out"));
    assert_eq!(peer.text().await, "out");
    peer.send(said("in")).await;
    heard(&store, "in").await;
}

#[tokio::test]
async fn the_status_stays_true_when_the_executor_stops() {
    let server = Server::started();
    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).build().unwrap();
    let builder = Store::builder().executor(runtime.handle().clone());
    let store = builder.plugin(plugin(server.url())).build().unwrap();
    let _peer = connect(&store, &server).await;
    runtime.shutdown_background();
    until(&store, Connection::STATUS, |status| *status == ConnectionStatus::Disconnected).await;
}

#[tokio::test]
async fn a_reset_forgets_the_users_url_and_erasing_also_disconnects() {
    let (guest, private) = (Server::started(), Server::started());
    let (store, _) = store_with(plugin(guest.url()));
    store.dispatch(ConnectTo::new(private.url()));
    let mut peer = private.accept().await;
    until(&store, Connection::STATUS, |status| *status == ConnectionStatus::Connected).await;
    store.erase().unwrap();
    assert_eq!(store.select(Connection::STATUS), ConnectionStatus::Disconnected);
    assert_eq!(peer.receive().await, None);
    drop(peer);
    drop(connect(&store, &guest).await);

    store.dispatch(ConnectTo::new(private.url()));
    drop(private.accept().await);
    store.reset();
    connect(&store, &guest).await;
}
