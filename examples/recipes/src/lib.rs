//! What the recipes in `examples/` share.

mod accounts;
mod remote;

use std::io;
use std::net::{Ipv4Addr, SocketAddr};

use axum::Router;
use tokio::net::TcpListener;

pub use accounts::{AccountServer, Tokens};
pub use remote::{NotFound, Remote};

/// Serves `router` on a free loopback port, for as long as the current tokio runtime lives.
///
/// # Errors
/// If no port can be bound.
pub async fn serve(router: Router) -> io::Result<SocketAddr> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
    let address = listener.local_addr()?;
    tokio::spawn(axum::serve(listener, router).into_future());
    Ok(address)
}
