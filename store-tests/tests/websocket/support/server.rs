//! A real WebSocket server on loopback, which a test drives by hand.

use std::net::{Ipv4Addr, SocketAddr};

use futures::{SinkExt, StreamExt};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::Message;

use super::soon;

pub struct Server {
    /// Keeps the port ours while nothing listens on it.
    reservation: TcpSocket,
    listener: Option<TcpListener>,
}

/// The server's end of one connection.
pub struct Peer<S = TcpStream>(pub WebSocketStream<S>);

impl Server {
    pub fn stopped() -> Self {
        Self { reservation: bind((Ipv4Addr::LOCALHOST, 0).into()), listener: None }
    }

    pub fn started() -> Self {
        let mut server = Self::stopped();
        server.start();
        server
    }

    pub fn start(&mut self) {
        self.listener = Some(bind(self.address()).listen(16).unwrap());
    }

    pub fn stop(&mut self) {
        self.listener = None;
    }

    pub fn address(&self) -> SocketAddr {
        self.reservation.local_addr().unwrap()
    }

    pub fn url(&self) -> String {
        format!("ws://{}", self.address())
    }

    pub async fn accept_tcp(&self) -> TcpStream {
        let (stream, _) = soon(self.listener.as_ref().unwrap().accept()).await.unwrap();
        stream.set_nodelay(true).unwrap();
        stream
    }

    pub async fn accept(&self) -> Peer {
        Peer::over(self.accept_tcp().await).await
    }
}

fn bind(address: SocketAddr) -> TcpSocket {
    let socket = TcpSocket::new_v4().unwrap();
    socket.set_reuseaddr(true).unwrap();
    #[cfg(target_os = "macos")]
    socket.set_reuseport(true).unwrap();
    socket.bind(address).unwrap();
    socket
}

impl<S: AsyncRead + AsyncWrite + Unpin> Peer<S> {
    pub async fn over(stream: S) -> Self {
        Self(soon(tokio_tungstenite::accept_async(stream)).await.unwrap())
    }

    pub async fn send(&mut self, message: impl Into<Message>) {
        soon(self.0.send(message.into())).await.unwrap();
    }

    /// The next message, or `None` once the client has gone.
    pub async fn receive(&mut self) -> Option<Message> {
        loop {
            match soon(self.0.next()).await?.ok()? {
                message if message.is_text() || message.is_binary() => return Some(message),
                _ => {}
            }
        }
    }

    pub async fn text(&mut self) -> String {
        self.receive().await.expect("the client has gone").to_text().unwrap().to_owned()
    }
}
