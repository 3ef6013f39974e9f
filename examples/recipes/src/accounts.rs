//! The server of the `auth` recipe: one account, signed JWTs, and a clock that can be moved.

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicI64, AtomicUsize};

use axum::extract::{Path, State};
use axum::http::header::AUTHORIZATION;
use axum::http::{HeaderMap, StatusCode};
use axum::routing::{get, post};
use axum::{Json, Router};
use chrono::{DateTime, TimeDelta, Utc};
use futures::StreamExt;
use jwt_compact::alg::{Hs256, Hs256Key};
use jwt_compact::{AlgorithmExt, Claims, Header, TimeOptions, UntrustedToken};
use serde::{Deserialize, Serialize};
use tokio::net::TcpListener;
use tokio::sync::{Mutex, MutexGuard};

/// What signing in and refreshing give.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tokens {
    /// Goes with each request, and lasts 15 minutes.
    pub access: String,
    /// Buys new tokens, and lasts a day.
    pub refresh: String,
}

/// Knows the user `ada`, whose password is `lovelace`.
///
/// | Request | Needs | Gives |
/// |---|---|---|
/// | `POST /sign-in` | `[user, password]` | [`Tokens`] |
/// | `POST /refresh` | the refresh token | [`Tokens`] |
/// | `GET /messages/{id}` | the access token | a string |

#[derive(Debug)]
pub struct AccountServer {
    url: String,
    live_url: String,
    issuer: Arc<Issuer>,
}

#[derive(Debug, Default)]
struct Issuer {
    hours_ahead: AtomicI64,
    refreshes: AtomicUsize,
    refresh_gate: Mutex<()>,
}

#[derive(Serialize, Deserialize)]
struct Grant {
    sub: String,
    purpose: Purpose,
}

#[derive(PartialEq, Serialize, Deserialize)]
enum Purpose {
    Access,
    Refresh,
}

type Reply<T> = Result<Json<T>, StatusCode>;

impl AccountServer {
    /// Starts it on a free loopback port.
    ///
    /// # Errors
    /// If no port can be bound.
    pub async fn start() -> io::Result<Self> {
        let issuer = Arc::<Issuer>::default();
        let router = Router::new()
            .route("/sign-in", post(sign_in))
            .route("/refresh", post(refresh))
            .route("/messages/{id}", get(message))
            .with_state(issuer.clone());
        let listener = TcpListener::bind("127.0.0.1:0").await?;
        let live_url = format!("ws://{}/", listener.local_addr()?);
        tokio::spawn(keep_sockets_open(listener));
        Ok(Self { url: format!("http://{}", crate::serve(router).await?), live_url, issuer })
    }

    /// Its address, without a trailing slash.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// The address of its WebSocket, which says nothing.
    pub fn live_url(&self) -> &str {
        &self.live_url
    }

    /// Moves the server's clock, so that tokens expire.
    pub fn skip_hours(&self, hours: i64) {
        self.issuer.hours_ahead.fetch_add(hours, SeqCst);
    }

    /// Answers no refresh until the guard is dropped.
    pub async fn hold_refreshes(&self) -> MutexGuard<'_, ()> {
        self.issuer.refresh_gate.lock().await
    }

    /// How often it has been asked to refresh.
    pub fn refreshes(&self) -> usize {
        self.issuer.refreshes.load(SeqCst)
    }
}

async fn sign_in(issuer: State<Arc<Issuer>>, login: Json<(String, String)>) -> Reply<Tokens> {
    let Json((user, password)) = login;
    if user != "ada" || password != "lovelace" {
        return Err(StatusCode::UNAUTHORIZED);
    }
    issuer.issue(&user)
}

async fn refresh(issuer: State<Arc<Issuer>>, headers: HeaderMap) -> Reply<Tokens> {
    issuer.refreshes.fetch_add(1, SeqCst);
    drop(issuer.refresh_gate.lock().await);
    issuer.issue(&issuer.user(&headers, Purpose::Refresh).ok_or(StatusCode::UNAUTHORIZED)?)
}

async fn message(issuer: State<Arc<Issuer>>, id: Path<u32>, headers: HeaderMap) -> Reply<String> {
    let user = issuer.user(&headers, Purpose::Access).ok_or(StatusCode::UNAUTHORIZED)?;
    Ok(Json(format!("message {} for {user}", id.0)))
}

async fn keep_sockets_open(listener: TcpListener) {
    while let Ok((client, _)) = listener.accept().await {
        tokio::spawn(async {
            let Ok(mut socket) = tokio_tungstenite::accept_async(client).await else { return };
            while let Some(Ok(_)) = socket.next().await {}
        });
    }
}

impl Issuer {
    fn issue(&self, user: &str) -> Reply<Tokens> {
        let sign = |purpose, lifetime| {
            let claims = Claims::new(Grant { sub: user.to_owned(), purpose });
            let claims = claims.set_duration(&self.clock(), lifetime);
            Hs256
                .token(&Header::empty(), &claims, &key())
                .or(Err(StatusCode::INTERNAL_SERVER_ERROR))
        };
        let access = sign(Purpose::Access, TimeDelta::minutes(15))?;
        Ok(Json(Tokens { access, refresh: sign(Purpose::Refresh, TimeDelta::days(1))? }))
    }

    /// Whom the request's token is for, if it is genuine, current and meant for `purpose`.
    fn user(&self, headers: &HeaderMap, purpose: Purpose) -> Option<String> {
        let token = headers.get(AUTHORIZATION)?.to_str().ok()?.strip_prefix("Bearer ")?;
        let token = UntrustedToken::new(token).ok()?;
        let token = Hs256.validator::<Grant>(&key()).validate(&token).ok()?;
        let grant = &token.claims().validate_expiration(&self.clock()).ok()?.custom;
        (grant.purpose == purpose).then(|| grant.sub.clone())
    }

    fn clock(&self) -> TimeOptions<impl Fn() -> DateTime<Utc>> {
        let ahead = TimeDelta::hours(self.hours_ahead.load(SeqCst));
        TimeOptions::new(TimeDelta::zero(), move || Utc::now() + ahead)
    }
}

fn key() -> Hs256Key {
    Hs256Key::new("a key for this recipe and nothing else")
}
