//! tokio-tungstenite, with rustls for `wss`.

use std::hash::{BuildHasher, RandomState};
use std::pin::Pin;
use std::sync::{Arc, LazyLock};
use std::task::{Context, Poll, ready};
use std::time::Duration;

use futures_util::future::{AbortHandle, abortable};
use futures_util::{SinkExt, StreamExt};
use rustls::{ClientConfig, RootCertStore};
use tokio::net::TcpStream;
use tokio::runtime::{Builder, Handle};
use tokio::time::{Sleep, sleep, timeout};
use tokio_tungstenite::tungstenite::Message;
use tokio_tungstenite::tungstenite::client::{ClientRequestBuilder, IntoClientRequest};
use tokio_tungstenite::tungstenite::handshake::client::Request;
use tokio_tungstenite::tungstenite::protocol::WebSocketConfig;
use tokio_tungstenite::{Connector, MaybeTlsStream, WebSocketStream};

use super::endpoint::{Endpoint, NativeOptions};
use super::frame::{Frame, closed_by_server};

/// Wakes every socket and keeps real time, so that sockets work on any executor, also on a tokio
/// runtime that has no I/O driver or a paused clock.
static REACTOR: LazyLock<Result<Handle, String>> = LazyLock::new(|| {
    let start = || {
        let runtime = Builder::new_current_thread().enable_all().build()?;
        let handle = runtime.handle().clone();
        let thread = std::thread::Builder::new().name("store-sockets".into());
        thread.spawn(move || runtime.block_on(std::future::pending::<()>()))?;
        Ok(handle)
    };
    start().map_err(|error: std::io::Error| format!("the socket thread did not start: {error}"))
});

/// An open connection. Each error says why it has ended.
pub(in crate::plugins) struct Socket {
    stream: WebSocketStream<MaybeTlsStream<TcpStream>>,
    reactor: Handle,
    heartbeat: Duration,
    next_beat: Pin<Box<Sleep>>,
    pulse: Pulse,
}

/// What has happened since the last heartbeat.
enum Pulse {
    Heard,
    Pinged,
}

struct AbortOnDrop(AbortHandle);

impl Drop for AbortOnDrop {
    fn drop(&mut self) {
        self.0.abort();
    }
}

impl Socket {
    pub(in crate::plugins) async fn open(endpoint: &Endpoint) -> Result<Self, String> {
        let (opening, abort) = abortable(Self::open_on_reactor(endpoint.clone()));
        let _abort = AbortOnDrop(abort);
        let opened = REACTOR.clone()?.spawn(opening).await;
        opened.map_err(describe)?.map_err(describe)?
    }

    async fn open_on_reactor(endpoint: Endpoint) -> Result<Self, String> {
        let NativeOptions { heartbeat, read_limit, .. } = endpoint.native;
        let config = WebSocketConfig::default()
            .max_message_size(Some(read_limit))
            .max_frame_size(Some(read_limit));
        let opening = tokio_tungstenite::connect_async_tls_with_config(
            request(&endpoint)?,
            Some(config),
            true,
            Some(connector(&endpoint)?),
        );
        let opened = timeout(endpoint.timeout, opening).await.map_err(|_| endpoint.timed_out())?;
        let (stream, _) = opened.map_err(describe)?;
        let next_beat = Box::pin(sleep(heartbeat));
        Ok(Self { stream, reactor: Handle::current(), heartbeat, next_beat, pulse: Pulse::Heard })
    }

    pub(in crate::plugins) fn poll_receive(
        &mut self,
        cx: &mut Context<'_>,
    ) -> Poll<Result<Frame, String>> {
        while let Poll::Ready(message) = self.stream.poll_next_unpin(cx) {
            self.pulse = Pulse::Heard;
            return Poll::Ready(match message.transpose().map_err(describe)? {
                Some(Message::Text(text)) => Ok(Frame::Text(text.as_str().into())),
                Some(Message::Binary(bytes)) => Ok(Frame::Binary(bytes.into())),
                Some(Message::Close(Some(close))) => {
                    // Sends the answer that the protocol asks for.
                    let _ = self.poll_flush(cx);
                    Err(closed_by_server(close.code.into(), &close.reason))
                }
                Some(Message::Close(None)) | None => {
                    let _ = self.poll_flush(cx);
                    Err("the server closed the connection".into())
                }
                Some(Message::Ping(_) | Message::Pong(_) | Message::Frame(_)) => continue,
            });
        }
        self.poll_heartbeat(cx).map(Err)
    }

    /// Takes a message, once the one before it has been flushed.
    pub(in crate::plugins) fn start_send(&mut self, frame: Frame) -> Result<(), String> {
        let message = match frame {
            Frame::Text(text) => Message::text(text),
            Frame::Binary(bytes) => Message::binary(bytes),
        };
        self.stream.start_send_unpin(message).map_err(describe)
    }

    pub(in crate::plugins) fn poll_flush(
        &mut self,
        cx: &mut Context<'_>,
    ) -> Poll<Result<(), String>> {
        self.stream.poll_flush_unpin(cx).map_err(describe)
    }

    /// Reads on to the server's answer: dropping a socket with unread data resets it, which can
    /// take the last messages with it.
    pub(in crate::plugins) async fn close(mut self) {
        if self.stream.close(None).await.is_ok() {
            while let Some(Ok(message)) = self.stream.next().await
                && !message.is_close()
            {}
        }
    }

    /// Ready once the server has been silent from one ping to the next.
    fn poll_heartbeat(&mut self, cx: &mut Context<'_>) -> Poll<String> {
        loop {
            ready!(self.next_beat.as_mut().poll(cx));
            if let Pulse::Pinged = std::mem::replace(&mut self.pulse, Pulse::Pinged) {
                return Poll::Ready(format!("no answer to a ping within {:?}", self.heartbeat));
            }
            if let Err(error) = self.stream.start_send_unpin(Message::Ping(Default::default())) {
                return Poll::Ready(describe(error));
            }
            let _ = self.poll_flush(cx);
            let _real_time = self.reactor.enter();
            self.next_beat.set(sleep(self.heartbeat));
        }
    }
}

pub(super) fn check(endpoint: &Endpoint) -> Result<(), String> {
    request(endpoint).and_then(|_| roots(endpoint)).map(drop)
}

/// Between 0 and 1.
pub(super) fn random() -> f64 {
    f64::from(RandomState::new().hash_one(()) as u32) / f64::from(u32::MAX)
}

fn request(endpoint: &Endpoint) -> Result<Request, String> {
    let uri = endpoint.url.parse().map_err(|error| format!("the URL is not valid: {error}"))?;
    let mut request = ClientRequestBuilder::new(uri);
    for protocol in &endpoint.protocols {
        request = request.with_sub_protocol(protocol);
    }
    for (name, value) in &endpoint.native.headers {
        request = request.with_header(name, value);
    }
    let request = request.into_client_request().map_err(describe)?;
    // tungstenite would take a port that it cannot read for the default one.
    let after_user = request.uri().authority().and_then(|all| all.as_str().rsplit('@').next());
    if request.uri().port().is_none() && after_user != request.uri().host() {
        return Err("the URL's port is not a number up to 65535".into());
    }
    Ok(request)
}

fn roots(endpoint: &Endpoint) -> Result<RootCertStore, String> {
    let mut roots = RootCertStore { roots: webpki_roots::TLS_SERVER_ROOTS.to_vec() };
    for root in &endpoint.native.roots {
        let added = roots.add(root.as_slice().into());
        added.map_err(|error| format!("a trusted root is no certificate in DER form: {error}"))?;
    }
    Ok(roots)
}

/// Names its crypto provider, because the process may have no default, or two candidates for it.
fn connector(endpoint: &Endpoint) -> Result<Connector, String> {
    if endpoint.url.starts_with("ws://") {
        return Ok(Connector::Plain);
    }
    #[allow(deprecated, reason = "ring lacks post-quantum key exchange, as the manual says")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let config = ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .map_err(describe)?
        .with_root_certificates(roots(endpoint)?)
        .with_no_client_auth();
    Ok(Connector::Rustls(Arc::new(config)))
}

fn describe(error: impl std::fmt::Display) -> String {
    error.to_string()
}
