//! The API. It is slow on purpose, and can be made to fail.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use axum::extract::{Path, Query, Request, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use conduit_states::model::{Article, Comment, Draft, FeedPage};
use serde::Deserialize;

use crate::blog::Blog;

const LATENCY_IN_MILLIS: std::ops::Range<u64> = 100..400;

type Answer<T> = Result<Json<T>, (StatusCode, &'static str)>;

#[derive(Clone)]
pub struct Backend(Arc<Mutex<Data>>);

struct Data {
    blog: Blog,
    /// Users by their cookies.
    sessions: HashMap<String, String>,
    down_until: Instant,
}

impl Backend {
    pub fn new(blog: Blog) -> Self {
        Self(Arc::new(Mutex::new(Data {
            blog,
            sessions: HashMap::new(),
            down_until: Instant::now(),
        })))
    }

    pub fn user(&self, headers: &HeaderMap) -> Option<String> {
        self.data().sessions.get(session_in(headers)?).cloned()
    }

    fn require_user(&self, headers: &HeaderMap) -> Result<String, (StatusCode, &'static str)> {
        self.user(headers).ok_or((StatusCode::UNAUTHORIZED, "Sign in first."))
    }

    fn data(&self) -> MutexGuard<'_, Data> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub fn routes(backend: Backend) -> Router {
    Router::new()
        .route("/articles", get(feed).post(publish))
        .route("/articles/{id}", get(article))
        .route("/articles/{id}/like", post(like))
        .route("/articles/{id}/comments", get(comments).post(add_comment))
        .route("/tags", get(tags))
        .route("/session", post(set_session))
        .layer(from_fn_with_state(backend.clone(), slow_and_unreliable))
        .route("/outage", post(start_outage))
        .with_state(backend)
}

async fn slow_and_unreliable(
    State(backend): State<Backend>,
    request: Request,
    next: Next,
) -> Response {
    tokio::time::sleep(Duration::from_millis(fastrand::u64(LATENCY_IN_MILLIS))).await;
    let is_down = Instant::now() < backend.data().down_until;
    if is_down { StatusCode::SERVICE_UNAVAILABLE.into_response() } else { next.run(request).await }
}

async fn start_outage(State(backend): State<Backend>, Json(seconds): Json<u16>) -> Json<()> {
    backend.data().down_until = Instant::now() + Duration::from_secs(seconds.into());
    Json(())
}

#[derive(Deserialize)]
struct Filter {
    tag: Option<String>,
    before: Option<u32>,
}

async fn feed(
    State(backend): State<Backend>,
    headers: HeaderMap,
    Query(filter): Query<Filter>,
) -> Json<FeedPage> {
    let user = backend.user(&headers);
    Json(backend.data().blog.feed(user.as_deref(), filter.tag.as_ref(), filter.before))
}

async fn tags(State(backend): State<Backend>) -> Json<BTreeSet<String>> {
    Json(backend.data().blog.tags())
}

async fn article(
    State(backend): State<Backend>,
    headers: HeaderMap,
    Path(id): Path<u32>,
) -> Json<Option<Article>> {
    let user = backend.user(&headers);
    Json(backend.data().blog.article(user.as_deref(), id))
}

async fn comments(State(backend): State<Backend>, Path(id): Path<u32>) -> Json<Vec<Comment>> {
    Json(backend.data().blog.comments(id).cloned().unwrap_or_default())
}

async fn publish(
    State(backend): State<Backend>,
    headers: HeaderMap,
    Json(draft): Json<Draft>,
) -> Answer<Article> {
    let user = backend.require_user(&headers)?;
    backend.data().blog.publish(&user, draft).map(Json).map_err(refusal)
}

async fn like(
    State(backend): State<Backend>,
    headers: HeaderMap,
    Path(id): Path<u32>,
    Json(is_liked): Json<bool>,
) -> Answer<Article> {
    let user = backend.require_user(&headers)?;
    backend.data().blog.like(&user, id, is_liked).map(Json).map_err(refusal)
}

async fn add_comment(
    State(backend): State<Backend>,
    headers: HeaderMap,
    Path(id): Path<u32>,
    Json(text): Json<String>,
) -> Answer<Vec<Comment>> {
    let author = backend.require_user(&headers)?;
    let mut data = backend.data();
    let comments = data.blog.comments(id).ok_or(refusal("There is no such article."))?;
    comments.push(Comment { author, text });
    Ok(Json(comments.clone()))
}

/// Any name will do, with no password. `null` signs out.
async fn set_session(
    State(backend): State<Backend>,
    headers: HeaderMap,
    Json(name): Json<Option<String>>,
) -> Response {
    let name = name.map(|name| name.trim().to_owned());
    if name.as_deref() == Some("") {
        return refusal("Give a name.").into_response();
    }
    let (mut data, session) = (backend.data(), format!("{:032x}", fastrand::u128(..)));
    data.sessions.remove(session_in(&headers).unwrap_or_default());
    data.sessions.extend(name.clone().map(|name| (session.clone(), name)));
    let cookie = format!("conduit={session}; Path=/; HttpOnly; SameSite=Strict");
    ([(header::SET_COOKIE, cookie)], Json(name)).into_response()
}

fn session_in(headers: &HeaderMap) -> Option<&str> {
    let cookies = headers.get(header::COOKIE)?.to_str().ok()?;
    cookies.split(';').find_map(|cookie| cookie.trim().strip_prefix("conduit="))
}

fn refusal(reason: &'static str) -> (StatusCode, &'static str) {
    (StatusCode::UNPROCESSABLE_ENTITY, reason)
}
