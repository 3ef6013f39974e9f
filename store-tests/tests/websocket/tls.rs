//! `wss`, against a server whose certificate a root of the test's own has signed.

use std::sync::Arc;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use rustls::ServerConfig;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::PrivateKeyDer;
use store_core::websocket::SendMessage;
use tokio_rustls::TlsAcceptor;

use super::*;

/// The root's certificate, and a server that it vouches for under this name.
fn authority(server_name: &str) -> (Vec<u8>, TlsAcceptor) {
    let mut root = CertificateParams::default();
    root.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    root.distinguished_name.push(DnType::CommonName, "test root");
    let root = CertifiedIssuer::self_signed(root, KeyPair::generate().unwrap()).unwrap();
    let key = KeyPair::generate().unwrap();
    let leaf =
        CertificateParams::new([server_name.into()]).unwrap().signed_by(&key, &root).unwrap();

    #[allow(deprecated, reason = "the plugin's own provider")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let config = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(
            vec![leaf.der().clone()],
            PrivateKeyDer::Pkcs8(key.serialize_der().into()),
        );
    (root.der().to_vec(), Arc::new(config.unwrap()).into())
}

fn secure(server: &Server) -> WebSocket {
    plugin(format!("wss://{}", server.address()))
}

#[tokio::test]
async fn messages_go_both_ways_without_a_default_crypto_provider() {
    let (server, (root, acceptor)) = (Server::started(), authority("127.0.0.1"));
    let (store, _) = store_with(secure(&server).trust_root(root));
    store.dispatch_all((Connect, SendMessage::text("out")));
    let mut peer = Peer::over(acceptor.accept(server.accept_tcp().await).await.unwrap()).await;
    assert_eq!(peer.text().await, "out");
    peer.send(said("in")).await;
    heard(&store, "in").await;
    assert!(CryptoProvider::get_default().is_none());
}

#[tokio::test]
async fn an_unknown_root_or_another_name_is_refused() {
    for (name, is_trusted, expected) in
        [("127.0.0.1", false, "UnknownIssuer"), ("other.test", true, "not valid for name")]
    {
        let (server, (root, acceptor)) = (Server::started(), authority(name));
        let socket = secure(&server).reconnect_attempts(0);
        let (store, _) = store_with(if is_trusted { socket.trust_root(root) } else { socket });
        let connecting = store.dispatch(Connect);
        assert!(acceptor.accept(server.accept_tcp().await).await.is_err());
        let error = failure(connecting).await.to_string();
        assert!(error.contains(expected), "{error}");
    }
}
