//! The API that the app talks to. It keeps its heroes in memory, and is slow on purpose.

use std::collections::BTreeMap;
use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::time::Duration;

use axum::extract::{Path, Query, Request, State};
use axum::http::StatusCode;
use axum::middleware::{self, Next};
use axum::response::Response;
use axum::routing::{delete, get, put};
use axum::{Json, Router};
use serde::Deserialize;
use tokio::net::TcpListener;
use tokio::sync::Mutex;

use crate::api::Hero;

const ROSTER: [(&str, &str); 12] = [
    ("Magpie", "finds whatever was lost"),
    ("Captain Borrow", "always gives it back"),
    ("Magma Jack", "walks through walls, slowly"),
    ("Nightjar", "flies without a sound"),
    ("Marathon", "has never been tired"),
    ("Lady Magnet", "points north"),
    ("Ferrous", "rusts, and gets stronger"),
    ("Mirage", "is somewhere else"),
    ("Doctor Drop", "cleans up afterwards"),
    ("Tempest", "brings her own weather"),
    ("Mantis", "waits"),
    ("The Archmage", "has read the manual"),
];
const LONGEST_NAME: usize = 30;

/// A handle on the running API, which stops with the tokio runtime.
pub struct Server {
    address: SocketAddr,
    data: Arc<Data>,
}

#[derive(Default)]
struct Data {
    heroes: Mutex<BTreeMap<u32, Hero>>,
    last_id: AtomicU32,
    requests: AtomicU32,
    is_down: AtomicBool,
}

#[derive(Deserialize)]
struct Filter {
    #[serde(default)]
    name: String,
}

type Shared = State<Arc<Data>>;
type Refusal = (StatusCode, String);

impl Server {
    /// Listens on a free loopback port.
    pub async fn start() -> io::Result<Self> {
        let data = Arc::new(Data::default());
        for (name, power) in ROSTER {
            data.enroll(name.into(), power).await;
        }
        let routes = Router::new()
            .route("/heroes", get(list).post(add))
            .route("/heroes/{id}", delete(remove))
            .route("/heroes/{id}/name", put(rename))
            .layer(middleware::from_fn_with_state(data.clone(), bad_network))
            .with_state(data.clone());
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
        let address = listener.local_addr()?;
        tokio::spawn(axum::serve(listener, routes).into_future());
        Ok(Self { address, data })
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Whether every request is answered with 503.
    pub fn is_down(&self) -> bool {
        self.data.is_down.load(Relaxed)
    }

    pub fn set_down(&self, is_down: bool) {
        self.data.is_down.store(is_down, Relaxed);
    }
}

impl Data {
    async fn enroll(&self, name: String, power: &str) -> Hero {
        let hero = Hero { id: self.last_id.fetch_add(1, Relaxed) + 1, name, power: power.into() };
        self.heroes.lock().await.insert(hero.id, hero.clone());
        hero
    }
}

/// The shorter the search term, the slower the answer, so that an old search ends after a new one.
fn latency(request_number: u32, term: &str) -> Duration {
    let searching = [0, 1200, 700, 200].get(term.chars().count()).unwrap_or(&0);
    Duration::from_millis(40 + u64::from(request_number) * 67 % 160 + searching)
}

async fn bad_network(
    State(data): Shared,
    Query(filter): Query<Filter>,
    request: Request,
    next: Next,
) -> Result<Response, Refusal> {
    let is_down = data.is_down.load(Relaxed);
    tokio::time::sleep(latency(data.requests.fetch_add(1, Relaxed), &filter.name)).await;
    if is_down {
        return Err((StatusCode::SERVICE_UNAVAILABLE, "the server is down".into()));
    }
    Ok(next.run(request).await)
}

async fn list(State(data): Shared, Query(filter): Query<Filter>) -> Json<Vec<Hero>> {
    let (heroes, term) = (data.heroes.lock().await, filter.name.to_lowercase());
    Json(heroes.values().filter(|hero| hero.name.to_lowercase().contains(&term)).cloned().collect())
}

async fn add(State(data): Shared, Json(name): Json<String>) -> Result<Json<Hero>, Refusal> {
    Ok(Json(data.enroll(checked(&name)?, "is still in training").await))
}

async fn rename(
    State(data): Shared,
    Path(id): Path<u32>,
    Json(name): Json<String>,
) -> Result<Json<Hero>, Refusal> {
    let mut heroes = data.heroes.lock().await;
    let hero = heroes.get_mut(&id).ok_or_else(|| missing(id))?;
    hero.name = checked(&name)?;
    Ok(Json(hero.clone()))
}

async fn remove(State(data): Shared, Path(id): Path<u32>) -> Result<Json<Hero>, Refusal> {
    data.heroes.lock().await.remove(&id).map(Json).ok_or_else(|| missing(id))
}

fn checked(name: &str) -> Result<String, Refusal> {
    let problem = match name.trim().chars().count() {
        0 => "a hero needs a name".into(),
        1..=LONGEST_NAME => return Ok(name.trim().into()),
        _ => format!("a name has at most {LONGEST_NAME} characters"),
    };
    Err((StatusCode::UNPROCESSABLE_ENTITY, problem))
}

fn missing(id: u32) -> Refusal {
    (StatusCode::NOT_FOUND, format!("there is no hero {id}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_old_search_is_answered_after_the_next_one() {
        let keystroke = Duration::from_millis(250);
        for request in 0..200 {
            assert!(latency(request, "m") > keystroke + latency(request + 1, "ma"));
            assert!(latency(request, "ma") > keystroke + latency(request + 1, "mag"));
        }
    }
}
