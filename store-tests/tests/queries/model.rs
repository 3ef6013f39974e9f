//! Random use of queries, against a simple model of a server.
//!
//! The server has a set of marks for each user and key. The app always tells the store of a change
//! that it makes or hears of, so at rest the two must agree.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use store_core::prelude::*;
use store_core::query::{Fetching, Query};
use store_core::testing::TestStore;

use crate::app::{Down, secs};

const KEYS: u8 = 3;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Card {
    user: u8,
    key: u8,
    marks: BTreeSet<u32>,
}

struct Model {
    rng: Rng,
    marks: HashMap<(u8, u8), BTreeSet<u32>>,
    /// The marks of the edits that have ended without being accepted.
    refused: BTreeSet<u32>,
    is_flaky: bool,
    faults: Vec<String>,
}

type Server = Mutex<Model>;

impl Model {
    fn card(&self, user: u8, key: u8) -> Card {
        Card { user, key, marks: self.marks.get(&(user, key)).cloned().unwrap_or_default() }
    }

    fn mark(&mut self, user: u8, key: u8, mark: u32) -> Card {
        self.marks.entry((user, key)).or_default().insert(mark);
        self.card(user, key)
    }

    fn fails(&mut self) -> bool {
        self.is_flaky && self.rng.u8(..4) == 0
    }
}

/// One way of a request.
async fn travel(server: &Server) {
    let millis = server.lock().rng.u64(..3) * 40;
    if millis > 0 {
        tokio::time::sleep(Duration::from_millis(millis)).await;
    }
}

#[state]
#[derive(Default)]
struct Session {
    #[selector]
    user: u8,
    #[selector]
    online: bool,
}

#[action]
struct Changed(u8);

#[state]
impl Session {
    #[action]
    fn switch(&mut self, user: u8, online: bool) {
        *self = Self { user, online };
    }

    #[action]
    async fn edit(
        ctx: Ctx<Self>,
        key: u8,
        mark: u32,
        confirms: bool,
        #[inject] server: &Server,
    ) -> Result<(), store_core::Error> {
        let user = ctx.select(Self::USER);
        let edit = ctx.optimistic_query(CARD.with(key), move |card| _ = card.marks.insert(mark));
        travel(server).await;
        if server.lock().fails() {
            return Err(store_core::Error::handled(Down));
        }
        let answer = server.lock().mark(user, key, mark);
        travel(server).await;
        if confirms {
            edit.confirm(answer);
        }
        Ok(())
    }
}

#[selector(serde, stale = "1s", keep = "2s", retry(times = 1), guard(select = Session::ONLINE), stale_on(Changed, key = |it| it.0))]
async fn card(
    key: u8,
    #[select(Session::USER)] user: u8,
    #[inject] server: &Server,
) -> Result<Card, Down> {
    travel(server).await;
    let answer = if server.lock().fails() { Err(Down) } else { Ok(server.lock().card(user, key)) };
    travel(server).await;
    answer
}

#[selector]
async fn copy(key: u8, #[select(CARD.with(key))] card: Card, #[inject] server: &Server) -> Card {
    travel(server).await;
    card
}

#[selector]
fn view(
    key: u8,
    is_copy: bool,
    #[select(Session::USER)] user: u8,
    #[select(if is_copy { COPY } else { CARD }.with(key))] query: Query<Card>,
) -> (u8, Query<Card>) {
    (user, query)
}

struct World {
    observers: Vec<((u8, bool), Subscription)>,
    awaited: Vec<Fetching<Card>>,
    store: TestStore,
    child: Store,
    server: Arc<Server>,
    rng: Rng,
    next_mark: u32,
}

impl World {
    fn new(seed: u64) -> Self {
        let (marks, refused, faults) = Default::default();
        let server = Arc::new(Mutex::new(Model {
            rng: Rng::with_seed(!seed),
            marks,
            refused,
            is_flaky: true,
            faults,
        }));
        let app = Store::builder().state_with(|| Session { user: 0, online: true });
        let store = TestStore::new(app.provide(server.clone()).query(CARD));
        let sink = server.clone();
        let note = move |event: &store_core::ActionEvent<Edit>| {
            if event.stage() == store_core::Stage::Errored {
                sink.lock().refused.insert(event.action().mark);
            }
        };
        std::mem::forget(store.on(note));
        let (child, (observers, awaited)) = (store.child().build().unwrap(), Default::default());
        Self { observers, awaited, store, child, server, rng: Rng::with_seed(seed), next_mark: 0 }
    }

    fn step(&mut self) {
        let (key, user) = (self.rng.u8(..KEYS), self.store.select(Session::USER));
        let store = if self.rng.bool() { self.child.clone() } else { Store::clone(&self.store) };
        self.next_mark += 1;
        let mark = self.next_mark;
        match self.rng.u8(..20) {
            0..4 => self.observe(&store, key),
            4..7 if !self.observers.is_empty() => {
                drop(self.observers.swap_remove(self.rng.usize(..self.observers.len())))
            }
            7 => {
                self.server.lock().mark(user, key, mark);
                store.refresh(CARD.with(key));
            }
            8 => {
                self.server.lock().mark(user, key, mark);
                store.dispatch(Changed(key));
            }
            9 => {
                let card = self.server.lock().mark(user, key, mark);
                store.put(CARD.with(key), card);
            }
            10 => {
                _ = store.dispatch(Switch { user: self.rng.u8(..2), online: self.rng.u8(..4) > 0 })
            }
            11..14 => _ = store.dispatch(Edit { key, mark, confirms: self.rng.bool() }),
            14 => {
                self.awaited.push(store.fetch(if self.rng.bool() { COPY } else { CARD }.with(key)))
            }
            15 => _ = self.awaited.pop(),
            16 => store.batch(|| (0..3).for_each(|_| store.refresh_all(CARD))),
            _ => self
                .store
                .advance(Duration::from_millis([0, 10, 50, 900, 3_000][self.rng.usize(..5)])),
        }
    }

    fn observe(&mut self, store: &Store, key: u8) {
        let (which, server) = ((key, self.rng.bool()), self.server.clone());
        let check = move |(user, query): &(u8, Query<Card>)| {
            let (Some(card), mut model) = (query.data(), server.lock()) else { return };
            if (card.user, card.key) != (*user, key) {
                model.faults.push(format!("user {user} saw {card:?} under key {key}"));
            }
            if !card.marks.is_disjoint(&model.refused) {
                model.faults.push(format!("a refused edit is back in {card:?}"));
            }
        };
        self.observers.push((which, store.subscribe(VIEW.with(which), check)));
    }

    /// Only a query whose last fetch has failed is refreshed, as a user would.
    fn come_to_rest(&mut self) {
        self.server.lock().is_flaky = false;
        let user = self.store.select(Session::USER);
        self.store.dispatch(Switch { user, online: true });
        for awaited in self.awaited.drain(..) {
            // It must not hang, which the test store would report.
            _ = awaited.wait();
        }
        self.store.run_until_idle();
        for key in (0..KEYS).filter(|&key| self.store.select(CARD.with(key)).error().is_some()) {
            self.store.refresh(CARD.with(key));
        }
        self.store.run_until_idle();
        for &(which, _) in &self.observers {
            let (_, query) = self.child.select(VIEW.with(which));
            assert_eq!(
                query.data(),
                Some(&self.server.lock().card(user, which.0)),
                "{which:?}: {query:?}"
            );
            assert!(!query.is_fetching());
        }
        assert_eq!(self.server.lock().faults, [""; 0]);
        self.server.lock().is_flaky = true;
    }
}

#[test]
fn at_rest_every_observed_query_shows_what_the_server_has() {
    for seed in 0..store_tests::rounds(120) {
        println!("seed {seed}");
        let mut world = World::new(seed);
        for _ in 0..6 {
            (0..30).for_each(|_| world.step());
            world.come_to_rest();
        }
        world.observers.clear();
        world.store.advance(secs(600));
        assert_eq!(world.store.snapshot().unwrap().to_json(), r#"{"query.card":{"rows":[]}}"#);
    }
}
